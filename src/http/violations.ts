import type { Operation, ValidationResult } from 'openapi-backend';
import { quote } from '../model/errors.js';
import { HttpError, isV3 } from './errors.js';

type Violation = NonNullable<ValidationResult['errors']>[number];

const SECRET_FIELD = /password|secret|token|key$/i;

/** Words a validator's findings: the field, the value, and what would be right. */
export function refusalOf(operation: Operation, violations: readonly Violation[]): HttpError {
  // Of the branches of an anyOf, the one that got furthest is the one that the caller meant.
  const depthOf = ({ instancePath, keyword }: Violation): number =>
    instancePath.split('/').length + (keyword === 'required' ? 0.5 : 0);
  const violation = violations.reduce((best, next) => (depthOf(next) > depthOf(best) ? next : best));
  const [, part = '', ...steps] = violation.instancePath.split('/');
  const inQuery = part === 'query' || violation.params.missingProperty === 'query';
  const forV3 = isV3(operation.path);

  if (violation.keyword === 'required') {
    const missing = String(violation.params.missingProperty);
    if (missing === 'requestBody') {
      return forV3
        ? new HttpError(422, 'Payload error. Null input provided. Data is required.', { errorCode: 42206 })
        : new HttpError(400, 'The request needs a JSON body');
    }
    if (forV3 && inQuery) return new HttpError(400, `${missing} cannot be unspecified or UNKNOWN`);
    if (forV3 && missing === 'data') {
      return new HttpError(422, 'Payload error. Empty input provided. Data is required.', { errorCode: 42206 });
    }
    return new HttpError(400, `${fieldOf([...steps, missing])} is required`);
  }

  if (violation.keyword === 'additionalProperties') {
    const name = fieldOf([...steps, String(violation.params.additionalProperty)]);
    const known = Object.keys(violation.parentSchema?.properties ?? {}).join(', ');
    const advice = known === '' ? 'this operation takes none' : `use ${known}`;
    if (inQuery) return new HttpError(400, `Unknown query parameter ${name}; ${advice}`);
    return new HttpError(forV3 ? 422 : 400, `Unrecognized field: ${name}; ${advice}`);
  }

  const field = fieldOf(steps);
  const isShown = !SECRET_FIELD.test(field) && (typeof violation.data !== 'object' || violation.data === null);
  return new HttpError(400, `${field} ${expectationOf(violation)}${isShown ? `, not ${quote(violation.data)}` : ''}`);
}

function expectationOf({ keyword, params, message, parentSchema }: Violation): string {
  if (keyword === 'enum') {
    const values: readonly unknown[] = params.allowedValues;
    return `must be one of ${values.filter((value) => value !== 'UNKNOWN').join(', ')}`;
  }
  if (keyword === 'type') return `must be ${/^[aeiou]/.test(params.type) ? 'an' : 'a'} ${params.type}`;
  if (keyword === 'maxItems' || keyword === 'maxProperties') return `may hold at most ${params.limit} items`;
  if (keyword === 'pattern' && parentSchema?.example) return `must look like ${quote(parentSchema.example)}`;
  return message ?? 'is not valid';
}

/** A JSON pointer's steps as people write them: `actions[0].scope`. */
function fieldOf(steps: readonly string[]): string {
  const written = steps.map((step) => {
    const name = step.replaceAll('~1', '/').replaceAll('~0', '~');
    if (/^\d{1,9}$/.test(name)) return `[${name}]`;
    return /^[\w-]{1,100}$/.test(name) ? `.${name}` : `[${quote(name)}]`;
  });
  return written.join('').replace(/^\./, '') || 'The body';
}
