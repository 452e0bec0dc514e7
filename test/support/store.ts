import { rmSync } from 'node:fs';
import { temporaryFolder } from './real.js';

/** An empty store: the settings that point a server at it, and a function that removes it. */
export async function emptyStore() {
  const folder = temporaryFolder('data');
  return { settings: { 'data.dir': folder }, remove: async () => rmSync(folder, { recursive: true, force: true }) };
}
