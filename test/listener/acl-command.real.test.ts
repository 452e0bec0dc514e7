import { rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { ADMIN_PASSWORD, PASSWORD } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { eventually } from '../support/real.js';
import { addressOf, LISTENER, listenerForTest, openAs, startListener, wireAcl } from './client.js';

const kafka = await obtainKafka();

const FROM_TWO_HOSTS =
  '--allow-principal User:Bob --allow-principal User:Alice --allow-host 198.51.100.0 --allow-host 198.51.100.1 --operation Read --operation Write --topic Test-topic';

/** Each command with the number of ACLs that the cluster holds after it. */
const EXAMPLES = [
  // The cases of "Authorization and ACLs" in Kafka's manual.
  [`--add ${FROM_TWO_HOSTS}`, 8],
  [
    '--add --allow-principal User:* --allow-host * --deny-principal User:BadBob --deny-host 198.51.100.3 --operation Read --topic Test-topic',
    10,
  ],
  ['--add --allow-principal User:Peter --allow-host 198.51.200.1 --producer --topic *', 13],
  ['--add --allow-principal User:Jane --producer --topic Test- --resource-pattern-type prefixed', 16],
  ['--list --topic Test-topic', 16],
  ['--list --topic *', 16],
  ['--list --topic Test-topic --resource-pattern-type match', 16],
  [`--remove --force ${FROM_TWO_HOSTS}`, 8],
  ['--remove --force --allow-principal User:Jane --producer --topic Test- --resource-pattern-type Prefixed', 5],
  ['--add --allow-principal User:Bob --producer --topic Test-topic', 8],
  ['--add --allow-principal User:Bob --consumer --topic Test-topic --group Group-1', 10],
  ['--add --allow-principal User:tokenRequester --operation CreateTokens --user-principal owner1', 11],
  // The options that it has no case for.
  ['--add --allow-principal User:Ida --producer --idempotent --topic Ids --transactional-id tx-1', 17],
  ['--add --allow-principal User:Ops --cluster --operation ClusterAction --operation AlterConfigs', 19],
  ['--add --allow-principal User:Ops --delegation-token * --operation Describe', 20],
  ['--add --deny-principal User:CN=Zoë,O=Acme --group Test- --resource-pattern-type prefixed', 21],
  ['--add --allow-principal User:Ops --topic Test- --operation Delete --operation DescribeConfigs', 23],
  ['--add --allow-principal User:Ops --topic Test- --operation Alter --resource-pattern-type prefixed', 24],
  ['--add --allow-principal User:Ops --user-principal User:Bob --operation DescribeTokens', 25],
  ['--list --principal User:Ops', 25],
  ['--list --cluster', 25],
  ['--list --topic Test- --resource-pattern-type any', 25],
  ['--remove --force --allow-principal User:Bob --topic Test-topic', 25],
  ['--remove --force --allow-principal User:Bob --consumer --topic Test-topic --group Group-1', 22],
  ['--remove --force --allow-principal User:Ida --producer --idempotent --topic Ids --transactional-id tx-1', 16],
  ['--remove --force --topic Test-topic --resource-pattern-type match', 8],
  ['--remove --force --user-principal owner1', 7],
];

/** A line for each ACL that was printed, with its heading, since Kafka's order is arbitrary. */
function entriesOf(output) {
  let heading = '';
  const lines = output.split('\n').flatMap((line) => {
    if (line.includes('\t(principal=')) return [`${heading} ${line.trim()}`];
    heading = line.trim();
    return [];
  });
  return lines.sort();
}

const asListed = (acl) =>
  `Current ACLs for resource \`ResourcePattern(resourceType=${acl.resource_type}, name=${acl.resource_name}, patternType=${acl.pattern_type})\`: (principal=${acl.principal}, host=${acl.host}, operation=${acl.operation}, permissionType=${acl.permission})`;

const source = (name) => fileURLToPath(new URL(name, import.meta.url));
const allowing = (url) => `-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${url}`;

const tokenFrom = (url, options = '') => ({
  'sasl.mechanism': 'OAUTHBEARER',
  'sasl.jaas.config': `org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required ${options};`,
  'sasl.login.callback.handler.class': 'org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginCallbackHandler',
  'sasl.oauthbearer.token.endpoint.url': url,
});

describe.skipIf(!kafka)("Apache Kafka's AclCommand", () => {
  let authority = null;
  let broker = null;
  let grantline = null;
  let commands = null;
  let port = 0;
  let files = 0;

  const tokenPath = () => join(authority.folder, 'token');

  beforeAll(async () => {
    authority = createAuthority();
    const jvm = ['-XX:TieredStopAtLevel=1', allowing(pathToFileURL(tokenPath()))];
    commands = kafka.launch(source('AclCommands.java'), [], { jvm });
    broker = await startBroker(kafka, {
      users: { admin: ADMIN_PASSWORD, ann: PASSWORD },
      properties: { 'super.users': 'User:ANONYMOUS;User:admin' },
    });
    grantline = await startListener({
      'kafka.listeners': `${LISTENER},SASL_SSL://127.0.0.1:0/secure,${LISTENER}/large`,
      'ssl.keystore.location': authority.server().pemPath,
    });
    await grantline.user('ann');
    port = Number((await commands.printed(/port (\d+)\./))[1]);
  });

  afterAll(async () => {
    await Promise.all([commands?.stop('SIGKILL'), broker?.stop(), grantline?.stop()]);
    rmSync(authority.folder, { recursive: true });
  });

  function configOf(properties) {
    const path = join(authority.folder, `client-${files++}.properties`);
    const lines = Object.entries({ 'security.protocol': 'SASL_PLAINTEXT', ...properties });
    writeFileSync(path, lines.map((pair) => pair.join('=')).join('\n'));
    return path;
  }

  const password = (name = 'admin', secret = ADMIN_PASSWORD) => ({
    'sasl.mechanism': 'PLAIN',
    'sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required username="${name}" password="${secret}";`,
  });

  function commandAt(address, properties = password(), bootstrap = '--bootstrap-server') {
    const common = [bootstrap, address, '--command-config', configOf(properties)];
    return async (line) => {
      const answer = await text(connect(port, '127.0.0.1').end([...common, ...line.split(' ')].join('\0')));
      const output = answer.slice(answer.indexOf('\n') + 1);
      return { code: Number.parseInt(answer, 10), output, entries: entriesOf(output) };
    };
  }

  const listener = (index) => addressOf(grantline.server.kafkaUrls[index]);

  it.each(EXAMPLES)('does the same as on a broker: %s', async (line, count) => {
    const [ours, theirs] = [commandAt(listener(0)), commandAt(broker.client)];
    const [actual, expected] = [await ours(line), await theirs(line)];
    expect(actual.code, actual.output).toBe(0);
    expect(expected.code, expected.output).toBe(0);
    if (line.startsWith('--list')) {
      expect(actual.entries).not.toEqual([]);
      expect(actual.entries).toEqual(expected.entries);
      return;
    }
    const { entries } = await ours('--list');
    expect(entries).toHaveLength(count);
    // A broker applies a change a moment after the controller has confirmed it.
    await eventually(async () => expect((await theirs('--list')).entries).toEqual(entries));
    const { body } = await grantline.admin.get('/kafka/v3/clusters/cluster-1/acls').expect(200);
    expect(body.data.map(asListed).sort()).toEqual(entries);
  });

  it.each(['--list', '--add --allow-principal User:ann --topic *', '--remove --force --topic Test-'])(
    'is refused without the right, as on a broker: %s',
    async (line) => {
      for (const address of [listener(0), broker.client]) {
        const result = await commandAt(address, password('ann', PASSWORD))(line);
        expect(result).toMatchObject({ code: 1, output: expect.stringContaining('ClusterAuthorizationException') });
      }
    },
  );

  it.each([
    ['a wrong password', password('admin', 'wrong'), '--list', /SaslAuthenticationException.*password is wrong/],
    ['a bad host', password(), '--add --allow-principal User:a --allow-host ::/200 --topic t', /Invalid CIDR notation/],
  ])('says what is wrong with %s', async (_title, properties, line, message) => {
    const result = await commandAt(listener(0), properties)(line);
    expect(result).toMatchObject({ code: 1, output: expect.stringMatching(message) });
  });

  it('works over SASL_SSL with a token', async () => {
    writeFileSync(tokenPath(), grantline.admin.token);
    const run = commandAt(listener(1), {
      'security.protocol': 'SASL_SSL',
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': authority.certPath,
      ...tokenFrom(pathToFileURL(tokenPath())),
    });
    const added = await run('--add --allow-principal User:ann --topic orders');
    expect(added.code, added.output).toBe(0);
    expect((await run('--list')).entries).toEqual([expect.stringContaining('name=orders')]);
  });

  it("lets Kafka's admin client fetch tokens and authenticate again on its connection", async () => {
    const brief = await listenerForTest({ 'token.max.lifetime.ms': 8000 });
    const tokenUrl = `${brief.url}/oauth/token`;
    const config = configOf({
      ...tokenFrom(tokenUrl, `clientId="admin" clientSecret="${ADMIN_PASSWORD}"`),
      'bootstrap.servers': addressOf(brief.kafkaUrl),
      'sasl.login.refresh.window.factor': 0.5,
    });
    const jvm = ['-XX:TieredStopAtLevel=1', allowing(tokenUrl)];
    const { stdout } = await kafka.run(source('Reauthenticate.java'), [config], { jvm });
    expect(stdout).toContain('reauthenticated: true');
  });

  it('works with --bootstrap-controller', async () => {
    const run = commandAt(listener(0), password(), '--bootstrap-controller');
    expect((await run('--add --allow-principal User:ann --group by-controller')).code).toBe(0);
    expect((await run('--list --group by-controller')).entries).toHaveLength(1);
  });

  it('lists 100,000 ACLs, in a JVM of its own as the script runs it', async () => {
    const acls = Array.from({ length: 100_000 }, (_, index) =>
      wireAcl({ name: `topic-${index % 25_000}`, principal: `User:u${index}` }),
    );
    const results = await (await openAs(grantline.server.kafkaUrls[2])).create(acls);
    expect(results.filter(({ errorCode }) => errorCode === 0)).toHaveLength(100_000);
    const args = ['--bootstrap-server', listener(2), '--command-config', configOf(password()), '--list'];
    const { stdout } = await kafka.run('org.apache.kafka.tools.AclCommand', args);
    const same = { resource_type: 'TOPIC', pattern_type: 'LITERAL', host: '*', operation: 'READ', permission: 'ALLOW' };
    const expected = acls.map(({ name, principal }) => asListed({ ...same, resource_name: name, principal })).sort();
    const listed = entriesOf(stdout);
    expect(listed).toHaveLength(100_000);
    expect(listed.find((line, index) => line !== expected[index])).toBeUndefined();
  });
});
