import { policyFileHandlers } from '../http/grantline/policy-files.js';
import type { Handlers } from '../http/operation.js';
import { PolicyFileService } from '../services/policy-files.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export function wirePolicyFiles(context: Context, { warn }: Management): Handlers {
  return policyFileHandlers(context, new PolicyFileService(context), warn);
}
