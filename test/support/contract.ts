import { Ajv } from 'ajv';
import { DOCUMENT_JSON } from '../../src/generated/document.js';
import { Contract } from '../../src/http/contract.js';
import { targetOf } from '../../src/http/url.js';

export const contract = await Contract.load();
export const document = JSON.parse(DOCUMENT_JSON);

const ajv = new Ajv({ strict: false, validateFormats: false });

export function violationsOf(schema, value) {
  const validate = ajv.compile(schema);
  return validate(value) ? undefined : ajv.errorsText(validate.errors);
}

function operationOf(method, url) {
  try {
    return contract.match(method, targetOf(url).path);
  } catch {
    return undefined;
  }
}

/** Throws when a supertest response is not one that the contract describes. */
export function checkAgainstContract(response) {
  const { method, path } = response.req;
  const operation = operationOf(method, path);
  if (!operation || method === 'HEAD') return;
  const fail = (problem) => {
    throw new Error(`${method} ${path} answered ${response.status} outside the contract: ${problem}\n${response.text}`);
  };
  const described = operation.responses[response.status] ?? (response.status >= 400 && operation.responses.default);
  if (!described) fail('the status is not listed');
  if (response.status === 500) fail('an internal error');
  if (!described.content) return response.text ? fail('it should have no body') : undefined;
  const media = described.content[response.type];
  if (!media) fail(`the content type is ${response.type}`);
  const isJson = response.type === 'application/json' && !media['x-unquoted'];
  const problem = violationsOf(media.schema, isJson ? JSON.parse(response.text) : response.text);
  if (problem) fail(problem);
}

/** For `.parse()`: leaves a body as text, for the one answer that is labelled JSON and is not. */
export function asText(response, done) {
  response.text = '';
  response.setEncoding('utf8').on('data', (chunk) => {
    response.text += chunk;
  });
  response.on('end', () => done(null, response.text));
}
