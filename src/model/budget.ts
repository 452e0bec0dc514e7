/** Gives back what was taken, or gives up waiting for it. Calling it again does nothing. */
export type Release = () => void;

interface Claim {
  readonly holder: string;
  readonly amount: number;
  readonly grant: () => void;
}

/** An amount for which callers wait their turn. Nobody holds more than a share of it, so nobody can shut others out. */
export class Budget {
  private readonly held = new Map<string, number>();
  private readonly waiting = new Set<Claim>();

  constructor(
    private free: number,
    private readonly share: number = Math.floor(free / 2),
  ) {}

  /** Whoever wants more than a share gets the whole share. */
  take(holder: string, wanted: number): { readonly granted: Promise<void>; readonly release: Release } {
    const amount = Math.min(Math.ceil(wanted), this.share);
    let grant = (): void => undefined;
    const granted = new Promise<void>((resolve) => {
      grant = resolve;
    });
    const claim = { holder, amount, grant };
    this.waiting.add(claim);
    this.serve();
    let isReleased = false;
    const release = (): void => {
      if (isReleased) return;
      isReleased = true;
      if (!this.waiting.delete(claim)) this.add(holder, -amount);
      this.serve();
    };
    return { granted, release };
  }

  /** In the order asked, passing over those who wait only for their own share. */
  private serve(): void {
    const passedOver = new Set<string>();
    for (const claim of this.waiting) {
      const { holder, amount, grant } = claim;
      if (passedOver.has(holder) || (this.held.get(holder) ?? 0) + amount > this.share) {
        passedOver.add(holder);
        continue;
      }
      if (amount > this.free) return;
      this.waiting.delete(claim);
      this.add(holder, amount);
      grant();
    }
  }

  private add(holder: string, amount: number): void {
    const held = (this.held.get(holder) ?? 0) + amount;
    if (held === 0) this.held.delete(holder);
    else this.held.set(holder, held);
    this.free -= amount;
  }
}
