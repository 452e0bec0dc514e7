import type { Settings } from '../config/table.js';
import { Contract } from '../http/contract.js';
import { kafkaScope } from '../model/scope.js';
import type { RestoreOptions } from '../services/restore.js';
import { initialAuditConfigOf } from './core.js';

export async function restoreOptionsOf(settings: Settings, mayReplace: boolean): Promise<RestoreOptions> {
  return {
    mayReplace,
    home: kafkaScope(settings['cluster.id']),
    crnAuthority: settings['crn.authority'],
    initialAuditConfig: initialAuditConfigOf(settings, await Contract.load()),
  };
}
