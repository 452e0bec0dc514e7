import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import express, { type Router } from 'express';
import { DOCUMENT_JSON } from '../generated/document.js';

export const SWAGGER_UI_ROOT = '/security/openapi';
export const SWAGGER_UI_PATH = `${SWAGGER_UI_ROOT}/swagger-ui/index.html`;

// Cookies are left out so that "Logout" really ends the calls as that user.
const INITIALIZER = `window.ui = SwaggerUIBundle({
  url: '../openapi.json',
  dom_id: '#swagger-ui',
  deepLinking: true,
  validatorUrl: null,
  requestInterceptor: (request) => Object.assign(request, { credentials: 'omit' }),
});
`;

const POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

export function swaggerUi(): Router {
  const assets = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));
  return express
    .Router()
    .use((_request, response, next) => {
      response.setHeader('Content-Security-Policy', POLICY);
      next();
    })
    .get('/openapi.json', (_request, response) => response.type('json').send(DOCUMENT_JSON))
    .get('/swagger-ui/swagger-initializer.js', (_request, response) => response.type('js').send(INITIALIZER))
    .use('/swagger-ui', express.static(assets));
}
