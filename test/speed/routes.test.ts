import { OpenAPIRouter } from 'openapi-backend';
import { expect, it } from 'vitest';
import { DOCUMENT_JSON } from '../../src/generated/document.js';
import { Routes } from '../../src/http/routes.js';

it('routes every path of the contract, and those near it, as one router for all operations does', () => {
  const router = new OpenAPIRouter({ definition: JSON.parse(DOCUMENT_JSON) });
  const operations = router.getOperations();
  router.getOperations = () => operations;
  const routes = new Routes(router.definition, operations);
  for (const template of new Set(operations.map(({ path }) => path))) {
    const filled = ['x', 'a:b', 'roles', '', 'a/b'].map((value) => template.replace(/\{[^}]+\}/g, value));
    const near = [`${filled[0]}//`, `${filled[0]}/x`, filled[0].replace('.', '_'), filled[0].toUpperCase()];
    for (const path of new Set([...filled, ...near])) {
      for (const method of ['GET', 'POST', 'PUT', 'DELETE']) {
        const expected = router.matchOperation({ method, path, headers: {} });
        expect(routes.find(method, path)?.operationId, `${method} ${path}`).toBe(expected?.operationId);
      }
    }
  }
});
