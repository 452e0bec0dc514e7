import { randomInt } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Where downloaded servers are kept between runs. */
export const CACHE_DIR = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'grantline-tests');

export const temporaryFolder = (label) => mkdtempSync(join(tmpdir(), `grantline-${label}-`));

/**
 * Gets a real server or tool, at the top of a test file. Where it cannot be had, the result is undefined, for
 * `describe.skipIf`, and a line says what to install. Under CI=true that is a failure instead.
 */
export async function obtain(what, howToInstall, get) {
  try {
    return await get();
  } catch (error) {
    const line = `${what} is not available (${String(error.message).split('\n')[0]}). To run its tests, ${howToInstall}.`;
    if (process.env.CI === 'true') throw new Error(line, { cause: error });
    process.stderr.write(`SKIPPED: ${line}\n`);
    return undefined;
  }
}

const handedOut = new Set();

/** Below the ports that the system hands out, one of which any connection could take while a server is starting. */
export async function freePort() {
  const port = randomInt(12_000, 32_000);
  const isFree = await new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
  if (!isFree || handedOut.has(port)) return freePort();
  handedOut.add(port);
  return port;
}

/** Retries until `check` stops throwing, and returns its result. */
export async function eventually(check, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}
