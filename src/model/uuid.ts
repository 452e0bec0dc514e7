import { randomBytes } from 'node:crypto';

const LENGTH = 36;
const DASHES = [8, 13, 18, 23];
const [VERSION_AT, VARIANT_AT] = [14, 19];
const [DASH, VERSION] = ['-'.charCodeAt(0), '4'.charCodeAt(0)];
const VARIANTS = '89ab';
const PER_BATCH = 256;

let batch = '';
let used = 0;

/**
 * Like `crypto.randomUUID`, for where each request needs one. That joins twenty pieces, which V8 must then gather
 * before it can write them; this cuts one piece from a text that holds many.
 */
export function randomUuid(): string {
  if (used === batch.length) [batch, used] = [newBatch(), 0];
  used += LENGTH;
  return batch.slice(used - LENGTH, used);
}

function newBatch(): string {
  const text = Buffer.from(randomBytes((PER_BATCH * LENGTH) / 2).toString('hex'), 'latin1');
  for (let start = 0; start < text.length; start += LENGTH) {
    for (const dash of DASHES) text[start + dash] = DASH;
    text[start + VERSION_AT] = VERSION;
    text[start + VARIANT_AT] = VARIANTS.charCodeAt((text[start + VARIANT_AT] ?? 0) % VARIANTS.length);
  }
  return text.toString('latin1');
}
