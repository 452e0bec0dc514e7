import { X509Certificate } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { certificateMapper, kerberosMapper } from '../../src/identity/mapping-rules.js';
import { normalizeName, subjectOfCertificate } from '../../src/model/distinguished-name.js';
import { isKind } from '../../src/model/errors.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { run } from '../support/process.js';
import { obtain } from '../support/real.js';
import { saved } from './support.js';

const kafka = await obtainKafka();
const openssl = await obtain('openssl', 'install openssl', () => run('openssl', ['version']));

const OURS = {
  ssl: (rules, name) => certificateMapper(rules)(name),
  kerberos: (rules, name) => kerberosMapper(rules, 'ACME.COM')(name),
  typed: (_, name) => normalizeName(name),
  certificate: (_, der) => subjectOfCertificate(Buffer.from(der, 'base64')),
};

function ourAnswer(kind, [rules, name]) {
  try {
    return `=${OURS[kind](rules, name)}`;
  } catch (error) {
    if (isKind(error, 'invalid')) return 'error';
    throw error;
  }
}

/** Returns how many of the cases gave a name. */
async function compare(kind, cases) {
  const input = cases.map((fields) => [kind, ...fields].join('\t')).join('\n');
  const { stdout } = await kafka.run(fileURLToPath(new URL('Mappers.java', import.meta.url)), [], { input });
  const theirs = stdout.split('\n');
  const answers = cases.map((asked, index) => ({ asked, ours: ourAnswer(kind, asked), theirs: theirs[index] }));
  expect(answers.filter((answer) => answer.ours !== answer.theirs).slice(0, 10)).toEqual([]);
  return answers.filter((answer) => answer.ours !== 'error').length;
}

const oneOf = (words) => fc.constantFrom(...words.split(' '));
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const maybe = (part) => fc.oneof(fc.constant(''), part);
const text = (literal) => fc.constant(literal);
const replacement = fc
  .array(oneOf(`$1 $1 $1 $2 $0 $4 $12 $01 $34 \${n} x @ , \\$ \\\\ \\/ $& $`), { maxLength: 3 })
  .map((parts) => parts.join(''));

function casesOf(rule, name) {
  const rules = fc
    .tuple(
      fc.array(fc.oneof(rule, rule, rule, text('DEFAULT')), { minLength: 1, maxLength: 3 }),
      fc.constantFrom(',', ' , '),
    )
    .map(([list, separator]) => list.join(separator));
  return fc.sample(fc.tuple(rules, name), { seed: 1, numRuns: 4000 });
}

describe.skipIf(!kafka)("beside Kafka's own classes", () => {
  it('ssl.principal.mapping.rules give the same name, or fail alike', async () => {
    const pattern = oneOf(
      '^CN=(.*?),OU=Svc.*$ ^CN=(.*?),OU=(.*?),.*$ ^CN=([^,]+).*$ CN=([^,]+) CN=(.*?) .* (.*) ^CN=(?<n>.*)$ ' +
        '^.*[Cc][Nn]=([a-zA-Z0-9.]*).*$ CN=(\\w+)(,.*)? ^CN=(.*)\\/(.*)$ CN=P|CN=Pay (.)*?',
    );
    const rule = joined(text('RULE:'), pattern, text('/'), replacement, text('/'), maybe(oneOf('L U')));
    const name = oneOf('CN=Pay CN=Pay,OU=Svc,O=Acme CN=Pay,OU=Ops,O=Acme CN=a/b CN=Straße\\,É,O=x O=Acme CN=$1');
    const odd = [
      '',
      ',',
      'DEFAULT,',
      ',,DEFAULT',
      'default',
      'DEFAULT/L',
      'RULE:(.*)/$1',
      'RULE:(.*)/$1/l',
      'RULE:(.*)/$1/LU',
      'RULE:(/x/',
    ];
    expect(await compare('ssl', [...casesOf(rule, name), ...odd.map((rules) => [rules, 'CN=Pay'])])).toBeGreaterThan(
      1500,
    );
  });

  it('sasl.kerberos.principal.to.local.rules give the same name, or fail alike', async () => {
    const rule = joined(
      oneOf('RULE:[1:$1] RULE:[1:$1] RULE:[1:$1@$0] RULE:[2:$1] RULE:[2:$1-$2] RULE:[1:$2] RULE:[1:a$] RULE:[2:x]'),
      maybe(oneOf('(.*@OTHER.ORG) (app-.*) (app) (.*) () (a{1,2}.*)')),
      maybe(joined(oneOf('s/@.*/ s/a/ s/app-(.*)/ s/(a)(n)?/ s//'), oneOf('$1 o $0$0 \\$ @ $2'), oneOf('/ /g'))),
      maybe(oneOf('/L /U L / /L /U L / /l')),
    );
    const name = oneOf(
      'ann@ACME.COM Ann@OTHER.ORG kafka/h1@ACME.COM svc/h1@OTHER.ORG app-Pay@X banana@X kafka/h1 a/b/c@X a@b@c @X a/@X',
    );
    expect(await compare('kerberos', casesOf(rule, name))).toBeGreaterThan(1000);
  });

  it('a typed subject is written as Java writes it', async () => {
    const names = [
      'CN=Pay, OU=Ops ; o = Acme  Corp ,C=NO',
      'CN="Acme, Inc.", S=Oslo',
      'CN=a\\,b\\+c\\\\d,O=x=y#z',
      'CN=\\ a\\ ,O=\\C3\\A9',
      'EMAILADDRESS=a@b.c, CN=a+UID=b, DC=org',
      '1.2.840.113549.1.9.1=#16056140622E63,CN=Zoë',
      'CN=a,',
      'ann',
    ];
    expect(
      await compare(
        'typed',
        names.map((name) => ['', name]),
      ),
    ).toBe(6);
  });

  it.skipIf(!openssl)("a certificate's subject is written as Java writes it", async () => {
    const subjects = [
      '/DC=org/DC=example/C=NO/ST=Oslo/L=Oslo/street=Main 1/O=Acme/OU=Ops/UID=ann/CN=Ann',
      '/O=Acme, Inc./CN=a\\+b "c" <d>;#e=f\\\\g',
      '/CN= Zoë 😀 /emailAddress=a@b.c/serialNumber=12/title=Dr',
      '/O=Acme/CN=a+UID=b+OU=c',
    ];
    const cases = [];
    for (const subject of subjects) {
      const key = ['-newkey', 'ed25519', '-nodes', '-keyout', saved('')];
      const { stdout } = await run('openssl', ['req', '-x509', ...key, '-utf8', '-multivalue-rdn', '-subj', subject]);
      cases.push(['', new X509Certificate(stdout).raw.toString('base64')]);
    }
    expect(await compare('certificate', cases)).toBe(subjects.length);
  });
});
