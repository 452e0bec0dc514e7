/** An IPv4 address as it is written when the socket is not an IPv6 one. */
export function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '');
}
