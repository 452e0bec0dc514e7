import { ownPasswordHandlers } from '../http/grantline/own-password.js';
import type { Handlers } from '../http/operation.js';
import { OwnPasswordService } from '../services/own-password.js';
import { shortPasswordWarnings } from '../services/password-rules.js';
import type { Context } from './core.js';
import type { SignIn } from './sign-in.js';

export function wirePasswords(context: Context, signIn: SignIn): Handlers {
  const { settings, log } = context;
  for (const { message } of shortPasswordWarnings('admin.password', settings['admin.password'])) log.warn(message);
  return ownPasswordHandlers(new OwnPasswordService(context, signIn.service));
}
