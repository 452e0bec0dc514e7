import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Origin } from '../model/caller.js';
import { unauthenticated, unavailable } from '../model/errors.js';
import { MAX_NAME_LENGTH, MAX_PASSWORD_LENGTH } from '../model/limits.js';
import type { Accounts } from './accounts.js';
import { matchesHash } from './password.js';
import { networkOf, Throttle } from './throttle.js';

export interface Login {
  readonly name: string;
  readonly password: string;
}

export interface Account {
  readonly name: string;
  readonly origin: Origin;
}

export interface PasswordOptions {
  readonly cacheMs: number;
  readonly maxFailures: number;
  readonly maxFailuresPerAddress: number;
  readonly failureWindowMs: number;
}

interface Success extends Account {
  readonly until: number;
  readonly storeFailures: number;
}

const MAX_REMEMBERED = 10_000;
/** From all addresses together. Each one waits for a hash or holds a connection to the directory. */
const MAX_RUNNING = 1000;

/** Checks passwords for every edge, behind one cache and one throttle. */
export class PasswordChecker {
  // Known only to this process, so that what is remembered cannot be tested against guesses elsewhere.
  private readonly digestKey = randomBytes(32);
  private readonly successes = new LRUCache<string, Success>({ max: MAX_REMEMBERED });
  /** Names that have signed in from an address, which their neighbours' failures then do not lock out. */
  private readonly regulars = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  private readonly running = new Map<string, Promise<Account | undefined>>();
  /** Checks under way, by throttle key. They count as failures until they end, or guesses sent at once would all pass. */
  private readonly pending = new Map<string, number>();
  private readonly byName: Throttle;
  private readonly byAddress: Throttle;
  private storeFailures = 0;

  constructor(
    private readonly accounts: Accounts,
    private readonly options: PasswordOptions,
  ) {
    const { maxFailures, maxFailuresPerAddress, failureWindowMs } = options;
    this.byName = new Throttle(maxFailures, failureWindowMs, 'failed sign-ins for this name from this address');
    this.byAddress = new Throttle(maxFailuresPerAddress, failureWindowMs, 'failed sign-ins from this address');
    accounts.userStore?.onChange(() => this.successes.clear());
  }

  /** `other` is a second reading of the same bytes, tried as part of the same attempt. */
  async check(login: Login, other: Login | undefined, address: string | undefined): Promise<Account> {
    const network = networkOf(address);
    // Folding takes quadratic time on a run of combining marks, and no account has a longer name.
    const name = (other ?? login).name.slice(0, MAX_NAME_LENGTH);
    const pair = this.digestOf(network, folded(this.accounts.userStore?.likelyNameOf?.(name) ?? name));
    const logins = other ? [login, other] : [login];
    const digest = this.digestOf(...logins.flatMap(({ name, password }) => [name, password]));
    let attempt = this.running.get(pair + digest);
    // Ahead of the cache, which would otherwise tell a right guess from a wrong one at any rate.
    if (!attempt) {
      this.byName.check(pair, this.pending.get(pair));
      if (!this.regulars.get(pair)) this.admitNewcomer(network);
    }
    let account = attempt ? undefined : this.remembered(digest);
    if (!account) {
      attempt ??= this.attempt(logins, digest, pair, network).finally(() => this.running.delete(pair + digest));
      this.running.set(pair + digest, attempt);
      account = await attempt;
    }
    if (!account) throw unauthenticated('The user name or the password is wrong');
    this.regulars.set(pair, true);
    return account;
  }

  private admitNewcomer(network: string): void {
    this.byAddress.check(network, this.pending.get(network));
    if (this.running.size >= MAX_RUNNING) throw unavailable('Too many passwords are being checked; try again soon');
  }

  private remembered(digest: string): Account | undefined {
    const account = this.successes.get(digest);
    if (!account || account.until <= performance.now()) return undefined;
    // While the store fails, wrong guesses go uncounted, so a remembered right one must not stand out.
    if (account.origin.kind !== 'local' && account.storeFailures !== this.storeFailures) return undefined;
    const credentialId = account.origin.kind === 'local' ? account.origin.credentialId : undefined;
    return this.accounts.localUser(account.name)?.credentialId === credentialId ? account : undefined;
  }

  private async attempt(logins: Login[], digest: string, pair: string, network: string): Promise<Account | undefined> {
    this.addPending([pair, network], 1);
    try {
      for (const login of logins) {
        const account = await this.accountOf(login);
        if (!account) continue;
        const { storeFailures } = this;
        this.successes.set(digest, { ...account, until: performance.now() + this.options.cacheMs, storeFailures });
        return account;
      }
      this.byName.count(pair);
      this.byAddress.count(network);
      return undefined;
    } catch (error) {
      this.storeFailures++;
      throw error;
    } finally {
      this.addPending([pair, network], -1);
    }
  }

  private addPending(keys: readonly string[], step: number): void {
    for (const key of keys) {
      const count = (this.pending.get(key) ?? 0) + step;
      if (count === 0) this.pending.delete(key);
      else this.pending.set(key, count);
    }
  }

  private async accountOf({ name: typed, password }: Login): Promise<Account | undefined> {
    // A directory takes an empty password as an anonymous bind, which succeeds.
    if (typed === '' || password === '') return undefined;
    if (typed.length > MAX_NAME_LENGTH || password.length > MAX_PASSWORD_LENGTH) return undefined;
    const local = this.accounts.localUser(typed);
    const name = local ? undefined : await this.accounts.userStore?.verifyPassword(typed, password);
    if (name !== undefined && !this.accounts.localUser(name)) return { name, origin: { kind: 'user-store' } };
    // Every failure costs one hash, so that its duration does not show which names are local.
    const isRight = await matchesHash(password, local?.secret);
    return isRight && local ? { name: typed, origin: { kind: 'local', credentialId: local.credentialId } } : undefined;
  }

  private digestOf(...parts: readonly string[]): string {
    return createHmac('sha256', this.digestKey).update(JSON.stringify(parts)).digest('base64');
  }
}

/** A directory takes these spellings for one name, so they share one count. */
function folded(name: string): string {
  return name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\s\p{C}\p{M}]/gu, '');
}
