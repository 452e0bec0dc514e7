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
  // A browser asks each time, so that it never runs an old console against an upgraded server.
  'Cache-Control': 'no-cache',
};

/** The web console's files. It has one page, and keeps its place in the fragment of the address. */
export function webConsole(): Router {
  return express
    .Router()
    .get('/', (_request, response) => response.redirect(`${ROOT}/`))
    .use(
      ROOT,
      express.static(BUNDLE, { setHeaders: (response) => response.setHeaders(new Map(Object.entries(HEADERS))) }),
    );
}
