import type { ServerResponse } from 'node:http';
import { fileURLToPath } from 'node:url';
import express, { type Router } from 'express';

const ROOT = '/console';

// Two folders up is the package, whether this file runs from src/ or from dist/.
const BUNDLE = fileURLToPath(new URL('../../dist/console', import.meta.url));

const HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'Referrer-Policy': 'same-origin',
};

function setHeaders(response: ServerResponse, file: string): void {
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  // Old code must never meet an upgraded server. The icon may stay, or it is fetched at each change of address.
  response.setHeader('Cache-Control', file.endsWith('.svg') ? 'max-age=86400' : 'no-cache');
}

/** The web console's files. It has one page, and keeps its place in the fragment of the address. */
export function webConsole(): Router {
  return express
    .Router()
    .get('/', (_request, response) => response.redirect(`${ROOT}/`))
    .use(ROOT, express.static(BUNDLE, { setHeaders }));
}
