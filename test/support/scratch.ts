import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives a test run a temporary folder of its own, so that nothing is left behind, even by a test that fails. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'gl-'));
  // Some servers run as another user.
  chmodSync(folder, 0o1777);
  process.env.TMPDIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
