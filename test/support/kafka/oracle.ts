import { fileURLToPath } from 'node:url';
import { upperSnake } from '../../../src/model/names.js';

const SOURCE = fileURLToPath(new URL('Oracle.java', import.meta.url));
const NULL = '\u0001';

const sevenOf = ({ resourceType, name, patternType, principal, host, operation, permission }) => [
  upperSnake(resourceType ?? 'ANY'),
  name ?? NULL,
  patternType ?? 'ANY',
  principal ?? NULL,
  host ?? NULL,
  upperSnake(operation ?? 'ANY'),
  permission ?? 'ANY',
];

/**
 * Asks Kafka's own StandardAuthorizer. Each case is `{ acls, superUsers?, allowEveryone?, questions?, filters? }` in
 * the model's spelling, with no tab or line break in a name. A question is `{ principal, host, operation,
 * resourceType, name }`; without a name it asks about any resource of the type. Each case gets `decisions` as
 * booleans, and `matches` as positions among its distinct ACLs.
 */
export async function askKafka(kafka, cases) {
  const commands = cases.flatMap(({ acls, superUsers = [], allowEveryone = false, questions = [], filters = [] }) => [
    ['new', superUsers.join(';'), allowEveryone],
    ...acls.map((acl) => ['acl', ...sevenOf(acl)]),
    ...questions.map(({ principal, host, operation, resourceType, name }) => [
      name === undefined ? 'any' : 'decide',
      principal,
      host,
      upperSnake(operation),
      upperSnake(resourceType),
      name,
    ]),
    ...filters.map((filter) => ['filter', ...sevenOf(filter)]),
  ]);
  const { stdout } = await kafka.run(SOURCE, [], { input: commands.map((fields) => fields.join('\t')).join('\n') });
  const lines = stdout.split('\n').reverse();
  return cases.map(({ questions = [], filters = [] }) => ({
    decisions: questions.map(() => {
      const answer = lines.pop();
      if (answer !== 'ALLOWED' && answer !== 'DENIED') throw new Error(`Kafka answered ${answer}`);
      return answer === 'ALLOWED';
    }),
    matches: filters.map(() => JSON.parse(lines.pop())),
  }));
}
