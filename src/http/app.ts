import cors from 'cors';
import express, { type ErrorRequestHandler, type Express } from 'express';
import { type ApiOptions, api } from './api.js';
import { webConsole } from './console.js';
import { errorReply, HttpError } from './errors.js';
import { SWAGGER_UI_ROOT, swaggerUi } from './swagger-ui.js';

export interface AppOptions extends ApiOptions {
  readonly allowedOrigins: readonly string[];
  readonly hasSwaggerUi: boolean;
}

export function createApp(options: AppOptions): Express {
  const app = express();
  app.disable('x-powered-by');
  app.use((_request, response, next) => {
    response.setHeader('X-Content-Type-Options', 'nosniff');
    next();
  });
  if (options.allowedOrigins.length > 0) {
    const exposedHeaders = ['Location', 'Retry-After', 'Grantline-Revision', 'X-Request-Id'];
    app.use(
      cors({
        origin: [...options.allowedOrigins],
        methods: ['GET', 'POST', 'PUT', 'DELETE'],
        exposedHeaders,
        maxAge: 600,
      }),
    );
  }
  if (options.hasSwaggerUi) app.use(SWAGGER_UI_ROOT, swaggerUi());
  app.use(webConsole());
  app.use(api(options));
  app.use(lastResort);
  return app;
}

/** Express's own handler would answer in HTML, with a stack trace. */
const lastResort: ErrorRequestHandler = (error: { status?: number }, request, response, _next) => {
  const { status = 500 } = error;
  const reply = errorReply(status < 500 ? new HttpError(status, 'The request cannot be served') : error, request.path);
  response.status(reply.status).json(reply.body);
};
