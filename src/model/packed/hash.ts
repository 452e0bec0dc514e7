// Hashes only narrow a search, and whatever they find is then compared as text. So a collision costs time, and can
// never change an answer. The seed is random, so that nobody can choose names that collide.
const [SEED = 0] = crypto.getRandomValues(new Int32Array(1));

/** The hash of a text that is one UTF-16 unit longer. It is odd, which leaves 0 free to mean "none". */
export function extended(hash: number, unit: number): number {
  const mixed = Math.imul(hash ^ (unit << 1), 0x9e3779b1);
  return (mixed ^ (mixed >>> 15)) | 1;
}

/** Differs from one process to the next, so it is never stored. With `start`, it goes on from the hash of another text. */
export function hashOf(text: string, start: number = SEED | 1): number {
  let hash = start;
  for (let index = 0; index < text.length; index++) hash = extended(hash, text.charCodeAt(index));
  return hash;
}
