import { readFileSync } from 'node:fs';
import { codeOf, messageOf, OperatorError } from '../model/errors.js';
import { parseProperties } from './properties.js';

export const FILE_PREFIX = 'grantline.';
export const ENV_PREFIX = 'GRANTLINE_';

/** A value as the operator gave it. */
export interface Given {
  /** The key or variable, as written. */
  readonly name: string;
  readonly value: string;
  /** `server.properties line 12`, or `the environment`. */
  readonly place: string;
}

export type Environment = Readonly<Record<string, string | undefined>>;

export function envNameOf(key: string): string {
  return ENV_PREFIX + key.toUpperCase().replace(/[.-]/g, '_');
}

// The client commands' own variables, and those that Kubernetes sets for a Service whose name starts with grantline.
const NO_SETTING =
  /^GRANTLINE_(URL|TOKEN|USER|PASSWORD|(\w+_)?(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT|PORT_\d+_(TCP|UDP)(_\w+)?))$/;

export function readEnvironment(env: Environment): Map<string, Given> {
  const given = new Map<string, Given>();
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && name.startsWith(ENV_PREFIX) && !NO_SETTING.test(name)) {
      given.set(name, { name, value, place: 'the environment' });
    }
  }
  return given;
}

/** Where a key repeats, the last one counts, as in Java. */
export function readPropertiesFile(path: string, namedBy = 'the configuration file'): Map<string, Given> {
  const bytes = readNamedFile(path, namedBy);
  try {
    return new Map(
      parseProperties(bytes).map(({ key, value, line }) => [key, { name: key, value, place: `${path} line ${line}` }]),
    );
  } catch (error) {
    throw new OperatorError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
};

/** Reads a file that a setting or an argument names; `namedBy` says which, in the error. */
export function readNamedFile(path: string, namedBy: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new OperatorError(
      `Cannot read ${path} (${namedBy}): ${FILE_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error)}`,
    );
  }
}
