// Decisions in process, against Kafka's StandardAuthorizer at 100,000 ACLs.
import { spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { upperSnake } from '../../dist/model/names.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { temporaryFolder } from '../support/real.js';
import { checkAgreement, grantlineOf, prepared, rateOf } from './deciding.js';
import { compare, interleaved } from './measure.js';
import { questionsOf, workloadOf } from './workload.js';

const JVM_WARM_UP_MS = 5000;

async function againstKafka(kafka, wildcards) {
  const workload = workloadOf(100_000, { usersOnly: true, hasWildcards: wildcards });
  const questions = questionsOf(workload, 20_000);
  const lineOf = ({ resourceType, name, patternType = 'LITERAL', principal, host, operation, permission = '?' }) =>
    [upperSnake(resourceType), name, patternType, principal, host, upperSnake(operation), permission].join('\t');
  const folder = temporaryFolder('decide');
  writeFileSync(join(folder, 'input'), [...workload.acls, ...questions].map(lineOf).join('\n'));
  const args = kafka.javaArgs(fileURLToPath(new URL('Decide.java', import.meta.url)), ['-Xms2g', '-Xmx2g']);
  const java = spawn('java', [...args, join(folder, 'input')], { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(java.stdout)[Symbol.asyncIterator]();
  const theirs = async (ms = 1000) => {
    java.stdin.write(`${ms}\n`);
    return Number((await lines.next()).value);
  };
  try {
    const [allows, asked] = [await grantlineOf(workload), prepared(questions)];
    const answers = [...(await lines.next()).value].map((digit) => digit === '1');
    checkAgreement(`Kafka ${kafka.version}`, answers, asked.map(allows), questions);
    const ours = rateOf(allows, asked);
    await theirs(JVM_WARM_UP_MS);
    ours();
    const rates = await interleaved({ ours, theirs });
    const label = `100,000 ACLs ${wildcards ? 'with' : 'without'} wildcards, to StandardAuthorizer`;
    compare(label, 'a second', rates.ours, rates.theirs, 'over 5');
  } finally {
    java.stdin.end();
    rmSync(folder, { recursive: true });
  }
}

const kafka = await obtainKafka();
// Kafka reads every ACL on the wildcard for each decision, so it is also measured where it has none to read.
for (const wildcards of kafka ? [true, false] : []) await againstKafka(kafka, wildcards);
