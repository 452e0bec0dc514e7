import { rememberedUserHandlers } from '../http/grantline/remembered-users.js';
import type { Handlers } from '../http/operation.js';
import { RememberedUserService } from '../services/remembered/service.js';
import type { Context } from './core.js';

export function wireRememberedUsers(context: Context): Handlers {
  return rememberedUserHandlers(new RememberedUserService(context, context.claims));
}
