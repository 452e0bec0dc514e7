/** An RSA key that signs tokens. */
export interface SigningKey {
  /** The `kid` of its tokens. */
  readonly id: string;
  /** When it starts to sign, in milliseconds since the epoch. The latest key that has started is the one in use. */
  readonly activeFrom: number;
  /** The private key as PEM. It is kept out of the change log. */
  readonly secret: string;
}
