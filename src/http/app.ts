import type { RequestListener } from 'node:http';
import cors from 'cors';
import type { ErrorRequestHandler } from 'express';
import { type ApiOptions, api } from './api.js';
import { inCohorts } from './cohort.js';
import { webConsole } from './console.js';
import { errorReply, HttpError } from './errors.js';
import { expressApp } from './messages.js';
import { SWAGGER_UI_ROOT, swaggerUi } from './swagger-ui.js';
import { hasLongUnreadBody } from './unread-body.js';

export interface AppOptions extends ApiOptions {
  readonly allowedOrigins: readonly string[];
  readonly hasSwaggerUi: boolean;
}

const CONSOLE_PATHS = /^\/($|console)/i;
const BODILESS_METHODS: readonly string[] = ['GET', 'HEAD', 'OPTIONS'];
const AUTHORIZE = '/security/1.0/authorize';

/**
 * Components call `authorize` on their own request path, and express alone costs several times what that call does.
 * So it takes a lane ahead of express, to the very handler that express would have reached.
 */
export function createApp(options: AppOptions): RequestListener {
  const serveApi = api(options);
  const crossOrigin = crossOriginFor(options.allowedOrigins);
  const app = expressApp();
  app.disable('x-powered-by');
  app.use((request, response, next) => {
    response.setHeader('X-Content-Type-Options', 'nosniff');
    // Files and preflights are answered without a look at the body.
    if (BODILESS_METHODS.includes(request.method) && hasLongUnreadBody(request)) response.shouldKeepAlive = false;
    next();
  });
  if (crossOrigin) app.use(crossOrigin);
  if (options.hasSwaggerUi) app.use(SWAGGER_UI_ROOT, swaggerUi());
  const serveConsole = webConsole();
  // Entering a router costs every request that it does not serve a turn of the event loop.
  app.use((request, response, next) =>
    CONSOLE_PATHS.test(request.path) ? serveConsole(request, response, next) : next(),
  );
  app.use(serveApi);
  app.use(lastResort);

  const lane = inCohorts((request, response) => {
    serveApi(request, response).catch((err: unknown) => {
      options.log.error({ err }, 'A request failed');
      response.destroy();
    });
  });
  return (request, response) => {
    if (request.url !== AUTHORIZE || request.method !== 'PUT') app(request, response);
    else if (crossOrigin) crossOrigin(request, response, () => lane(request, response));
    else lane(request, response);
  };
}

function crossOriginFor(origins: readonly string[]): ReturnType<typeof cors> | undefined {
  if (origins.length === 0) return undefined;
  return cors({
    origin: [...origins],
    methods: ['GET', 'POST', 'PUT', 'DELETE'],
    exposedHeaders: ['Location', 'Retry-After', 'Grantline-Revision', 'X-Request-Id'],
    maxAge: 600,
  });
}

/** Express's own handler would answer in HTML, with a stack trace. */
const lastResort: ErrorRequestHandler = (error: { status?: number }, request, response, _next) => {
  const { status = 500 } = error;
  const reply = errorReply(status < 500 ? new HttpError(status, 'The request cannot be served') : error, request.path);
  response.status(reply.status).json(reply.body);
};
