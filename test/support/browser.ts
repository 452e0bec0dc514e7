import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { unpackDebian } from './debian.js';
import { obtain } from './real.js';

/** Leads to loopback, but the browser trusts it no more than any other plain HTTP host. */
export const INSECURE_HOST = 'grantline.test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

async function findChromium() {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const installed = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (installed) return { executablePath: installed };
  const { root, libraries } = await unpackDebian('chromium', ['chromium']);
  const LD_LIBRARY_PATH = [libraries, join(libraries, 'pulseaudio'), libraries.replace('/usr/lib/', '/lib/')].join(
    delimiter,
  );
  return { executablePath: join(root, 'usr/lib/chromium/chromium'), env: { ...process.env, LD_LIBRARY_PATH } };
}

/** A headless Chromium that can reach loopback alone. Close it when done. */
export function obtainBrowser() {
  return obtain('Chromium', 'install chromium, or name a Chrome in the variable CHROMIUM', async () => {
    const args = [
      '--disable-gpu',
      '--disable-quic',
      `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`,
    ];
    return chromium.launch({ ...(await findChromium()), args, timeout: 120_000 });
  });
}
