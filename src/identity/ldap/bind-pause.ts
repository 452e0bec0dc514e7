import { DirectoryFailure, isRefusedPassword } from './failure.js';

/** Longer than the minutes in which a directory counts wrong passwords, so that it does not keep the account locked. */
const PAUSES_MINUTES = [5, 20, 60];

/** Keeps a password that a server has refused from being sent to it again soon, by a refresh or by a sign-in. */
export class BindPause {
  private refusals = 0;
  private endsAt = 0;

  constructor(private readonly url: string) {}

  /** Throws during a pause. */
  check(): void {
    const minutes = Math.ceil((this.endsAt - performance.now()) / 60_000);
    if (minutes <= 0) return;
    throw new DirectoryFailure(
      `${this.url} refused the searching account's password, so it is not sent again for ${minutes} min or until a restart`,
      'ldap.bind.dn and ldap.bind.password',
    );
  }

  async attempt(bind: () => Promise<void>): Promise<void> {
    this.check();
    // After a pause only one caller tries, however many come at once.
    const isRetry = this.refusals > 0;
    if (isRetry) this.begin();
    try {
      await bind();
      [this.refusals, this.endsAt] = [0, 0];
    } catch (error) {
      if (!isRefusedPassword(error)) {
        if (isRetry) [this.refusals, this.endsAt] = [this.refusals - 1, 0];
      } else if (this.refusals === 0) {
        this.begin();
      }
      throw error;
    }
  }

  private begin(): void {
    const minutes = PAUSES_MINUTES[Math.min(this.refusals++, PAUSES_MINUTES.length - 1)] ?? 0;
    this.endsAt = performance.now() + minutes * 60_000;
  }
}
