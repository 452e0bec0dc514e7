/** An RSA key that signs tokens. */
export interface SigningKey {
  /** The `kid` of its tokens. */
  readonly id: string;
  /** When it starts to sign, in milliseconds since the epoch. The latest key that has started is the one in use. */
  readonly activeFrom: number;
  /** Set once it has a successor: when its last token expires, and it stops being trusted. */
  readonly retiresAt?: number;
  /** The private key as PEM. It is kept out of the change log. */
  readonly secret: string;
}

export function isRetired({ retiresAt }: SigningKey, now: number): boolean {
  return retiresAt !== undefined && retiresAt <= now;
}

export function keyInUse(keys: Iterable<SigningKey>, now: number): SigningKey | undefined {
  const inOrder = [...keys].filter((key) => !isRetired(key, now)).sort((a, b) => a.activeFrom - b.activeFrom);
  // On a node whose clock is behind, the only key may not have started yet.
  return inOrder.filter((key) => key.activeFrom <= now).at(-1) ?? inOrder[0];
}
