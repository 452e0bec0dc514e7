import { commonNameIn } from '../model/distinguished-name.js';
import { isUser, nameOf, type Principal } from '../model/principal.js';
import { kept } from './steps.js';

/** The users among some principals whose names are full distinguished names, by their CN in lower case. */
export class FullNames {
  private readonly byCommonName = new Map<string, Set<Principal>>();

  /** Quick, and true of every principal that this would keep. */
  static mayKeep(principal: Principal): boolean {
    return principal.includes('=') && isUser(principal);
  }

  get isEmpty(): boolean {
    return this.byCommonName.size === 0;
  }

  add(principal: Principal): void {
    const commonName = commonNameIn(nameOf(principal));
    if (commonName !== undefined) kept(this.byCommonName, commonName, () => new Set()).add(principal);
  }

  delete(principal: Principal): void {
    const commonName = commonNameIn(nameOf(principal)) ?? '';
    const principals = this.byCommonName.get(commonName);
    if (principals?.delete(principal) && principals.size === 0) this.byCommonName.delete(commonName);
  }

  with(commonName: string): Principal[] {
    return [...(this.byCommonName.get(commonName) ?? [])];
  }
}
