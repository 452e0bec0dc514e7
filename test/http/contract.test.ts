import { OpenAPIBackend } from 'openapi-backend';
import { describe, expect, it } from 'vitest';
import { api } from '../../src/http/api.js';
import { Contract } from '../../src/http/contract.js';
import { contract, document, violationsOf } from '../support/contract.js';

describe('the contract', () => {
  it('is a valid OpenAPI document', async () => {
    const backend = new OpenAPIBackend({ definition: structuredClone(document), strict: true, validate: false });
    await expect(backend.init()).resolves.toBe(backend);
  });

  it.each(contract.operations.map((operation) => [operation.operationId, operation]))(
    'describes %s, with examples that fit',
    (_, operation) => {
      const { summary, description, tags, parameters, requestBody, responses } = operation;
      expect({ summary, description }).toEqual({ summary: expect.any(String), description: expect.any(String) });
      expect(document.tags.map((tag) => tag.name)).toContain(tags[0]);
      expect(responses.default, 'an error response').toBeDefined();
      expect(parameters.filter((parameter) => !parameter.description)).toEqual([]);
      expect(parameters.filter((parameter) => parameter.required && parameter.example === undefined)).toEqual([]);

      const successes = Object.entries(responses).filter(([status]) => Number(status) < 400);
      const bodies = [requestBody, ...successes.map(([, response]) => response)].flatMap((holder) =>
        Object.values(holder?.content ?? {}),
      );
      for (const { schema, example } of bodies) {
        expect(example, 'an example').toBeDefined();
        expect(violationsOf(schema, example)).toBeUndefined();
      }
    },
  );

  it.each([
    ['declares no access rule', { 'x-access': undefined }],
    ['declares an unknown one', { 'x-access': 'friends' }],
    ['is open to anyone without saying so', { security: [] }],
  ])('stops the start when an operation %s', async (_, fields) => {
    const broken = structuredClone(document);
    Object.assign(broken.paths['/security/1.0/authorize'].put, fields);
    await expect(Contract.load(broken)).rejects.toThrow('authorize declares no access rule');
  });

  it('stops the start when an operation has no handler', () => {
    expect(() => api({ contract, handlers: {} })).toThrow('has no handler');
  });
});
