import type { Enforcement, EnforcementService } from '../../services/brokers/enforcement.js';
import type { BrokerNotice } from '../../services/brokers/notices.js';
import { scopeRefOf } from '../metadata/wire.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { rulesOf } from './rule-wire.js';
import { wireAcl } from './syncs.js';

export function wireNotice({ acl, ...rest }: BrokerNotice): Schemas['BrokerNotice'] {
  return { ...rest, acl: acl && wireAcl(acl) };
}

function wireEnforcement({ syncs, ...rest }: Enforcement): Schemas['Enforcement'] {
  return { ...rest, syncs: syncs.map((sync) => ({ ...sync, notices: sync.notices.map(wireNotice) })) };
}

export function enforcementHandlers(enforcement: EnforcementService): Handlers {
  return {
    getEnforcement: async ({ caller, path }) =>
      ok(wireEnforcement(await enforcement.ofChange(caller, Number(path.revision)))),
    checkEnforcement: async ({ caller, body: { rules, scopes, user } }) => {
      const part = { rules: rules && rulesOf('rules', rules), scopes: scopes?.map(scopeRefOf), user };
      return ok(wireEnforcement(await enforcement.ofPart(caller, part)));
    },
  };
}
