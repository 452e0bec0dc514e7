import { policyFileHandlers } from '../http/grantline/policy-files.js';
import type { Handlers } from '../http/operation.js';
import { PolicyFileService } from '../services/policy-files.js';
import type { Context } from './core.js';

export function wirePolicyFiles(context: Context): Handlers {
  return policyFileHandlers(context, new PolicyFileService(context));
}
