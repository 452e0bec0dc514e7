import { OperatorError, quote } from '../model/errors.js';
import { spellings } from '../model/names.js';
import type { Client } from './client.js';
import { readPages } from './listing.js';

/** The role that is meant by a name in any spelling. An exact name wins, since custom roles may differ in case alone. */
export async function roleNamed(client: Client, text: string): Promise<string> {
  const names = (await readPages((query) => client.call('listAllRoles', { query }))).data.map((role) => role.name);
  if (names.includes(text)) return text;
  const [only, other] = names.filter((name) => spellings([name])(text));
  if (only === undefined) throw new OperatorError(`${quote(text)} is no role; use one of ${names.join(', ')}`);
  if (other !== undefined) throw new OperatorError(`${quote(text)} could be ${only} or ${other}; spell it exactly`);
  return only;
}
