import { onTestFinished } from 'vitest';
import { SLICES } from '../../src/enforcement/backlog.js';

/** For the rest of the test, a small policy is compared between writes and changes as a large one is. */
export function inSmallSlices() {
  const usual = { ...SLICES };
  Object.assign(SLICES, { turn: 2, call: 8 });
  onTestFinished(() => void Object.assign(SLICES, usual));
}
