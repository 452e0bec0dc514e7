import { runInNewContext } from 'node:vm';
import type { NameMapper } from '../identity/mapping-rules.js';
import type { Caller } from '../model/caller.js';
import { normalizeName } from '../model/distinguished-name.js';
import { invalid } from '../model/errors.js';
import { checkName } from '../model/names.js';
import { type Principal, userPrincipal } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { requireAdmin } from './access.js';
import type { Core } from './core.js';

export type NameKind = 'certificate' | 'kerberos';

const MAX_MAPPING_MS = 1000;

export class PrincipalMappingService {
  constructor(
    private readonly core: Core,
    private readonly mappers: Readonly<Record<NameKind, NameMapper>>,
  ) {}

  /** The principal that a broker with these rules would see. */
  map(caller: Caller, kind: NameKind, name: string): Principal {
    requireAdmin(this.core.live.current(), caller, this.core.home, DESCRIBE_ACCESS);
    checkName('name', name);
    const map = (): string => this.mappers[kind](kind === 'certificate' ? normalizeName(name) : name);
    try {
      // Everyday rules, with a `(.*?)` for each attribute, can backtrack for hours on a long name.
      return userPrincipal(runInNewContext('map()', { map }, { timeout: MAX_MAPPING_MS }));
    } catch (error) {
      const isLate = (error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      throw isLate ? invalid(`The mapping rules take more than ${MAX_MAPPING_MS} ms on this name`) : error;
    }
  }
}
