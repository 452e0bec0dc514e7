import { describe, expect, it, onTestFinished } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { eventually, freePort } from '../support/real.js';
import { jaas, syncOf, under } from './cluster.js';
import { clientOf, oauthJaas, silentServer } from './kafka-client.js';

const SASL = { 'security.protocol': 'SASL_PLAINTEXT', 'sasl.mechanism': 'PLAIN' };
const URL_KEY = 'sasl.oauthbearer.token.endpoint.url';
const TOKENS = { ...SASL, 'sasl.mechanism': 'OAUTHBEARER', [URL_KEY]: 'http://127.0.0.1:9/token' };
const withOptions = (options) => ({ ...TOKENS, 'sasl.jaas.config': oauthJaas(`clientId="a" ${options}`) });

async function start(settings) {
  const grantline = await startGrantline(settings);
  onTestFinished(grantline.stop);
  const shipping = async () => (await grantline.admin.get('/grantline/v1/audit/destination').expect(200)).body;
  return { ...grantline, shipping };
}

describe("a sync's settings", () => {
  it("are read as Kafka's clients read them", () => {
    const login = jaas('Scram', 'ann', 'a \\"b\\" c=d;');
    expect(clientOf({ ...SASL, 'bootstrap.servers': 'SSL://a:1, [::1]:2', 'sasl.jaas.config': login })).toMatchObject({
      servers: [
        { host: 'a', port: 1 },
        { host: '::1', port: 2 },
      ],
      principal: 'User:ann',
      options: { sasl: { username: 'ann', password: 'a "b" c=d;' } },
    });
  });

  it.each([
    [{ 'bootstrap.servers': undefined, mode: 'manage' }, /sync\.main\.bootstrap\.servers is missing/],
    [{ 'bootstrap.servers': 'kafka' }, /not of the form host:port/],
    [{ mode: 'on' }, /use observe or manage or exclusive/],
    [SASL, /needs sync\.main\.sasl\.mechanism and sync\.main\.sasl\.jaas\.config/],
    [{ 'sasl.jaas.config': jaas('Plain', 'a', 'hidden') }, /would go unused; use SASL_PLAINTEXT/],
    [{ ...SASL, 'sasl.mechanism': 'GSSAPI' }, /use PLAIN or SCRAM/],
    [{ ...SASL, 'sasl.jaas.config': 'Krb5LoginModule required password="hidden";' }, /^(?!.*hidden).*PlainLoginModule/],
    [{ ...TOKENS, [URL_KEY]: undefined }, /needs sync\.main\.sasl\.oauthbearer\.token\.endpoint\.url/],
    [{ ...TOKENS, [URL_KEY]: 'ftp://a/b' }, /must be https:/],
    [{ ...TOKENS, [URL_KEY]: 'https://a:hidden@b/token' }, /^(?!.*hidden).*no name or password/],
    [{ ...TOKENS, [URL_KEY]: 'file:///no/such/token' }, /no such file/],
    [{ ...TOKENS, 'sasl.jaas.config': jaas('Plain', 'a', 'b') }, /needs an OAuthBearerLoginModule/],
    [{ ...TOKENS, ...SASL, 'sasl.jaas.config': jaas('Plain', 'a', 'b') }, /endpoint\.url would go unused/],
    [{ [URL_KEY]: TOKENS[URL_KEY] }, /would go unused; use SASL_PLAINTEXT/],
    [withOptions(''), /needs clientId and clientSecret/],
    [withOptions('clientSecert="hidden"'), /^(?!.*hidden).*cannot honour the option .clientSecert/],
    [withOptions('clientSecret="a" hidden"'), /^(?!.*hidden).*options of the form/],
    [withOptions('clientSecret="b" extension_auth="x"'), /other than auth/],
    [withOptions('clientSecret="b" extension_pool="\u0001"'), /printable ASCII/],
    [{ 'security.protocol': 'SSL', 'ssl.protocol': 'TLSv1.1' }, /SSL_PROTOCOL.*use TLSv1\.2/],
    [{ 'security.protocol': 'SSL', 'ssl.protocol': 'TLSv1.2', 'ssl.enabled.protocols': 'TLSv1.3' }, /leaves out/],
  ])('refuse %j', (settings, message) => {
    expect(() => clientOf(settings)).toThrow(message);
  });
});

describe('a broker that never answers', () => {
  it('is reported, and holds up neither the API nor the stop', async () => {
    const { address } = await silentServer();
    const grantline = await start({
      ...under('sync.main', { 'bootstrap.servers': address, 'request.timeout.ms': 200 }),
      ...under('sync.patient', { 'bootstrap.servers': address, 'request.timeout.ms': 600_000 }),
    });
    const sync = syncOf(grantline.admin, 'K');
    await sync.change({ add: ['ALLOW User:ann Read Topic a'] });
    await sync.reaches({ state: 'failing', lastError: { message: expect.stringMatching(/timed out/) } });
    await grantline.stop();
  });
});

describe('the audit destination', () => {
  it('never connects to a server that only the API names', async () => {
    const stranger = await silentServer();
    const grantline = await start({ 'audit.kafka.bootstrap.servers': `127.0.0.1:${await freePort()}` });
    const { body } = await grantline.admin.get('/security/1.0/audit/config').expect(200);
    body.destinations.bootstrap_servers = [stranger.address];
    await grantline.admin.put('/security/1.0/audit/config').send(body).expect(200);
    await eventually(async () => expect((await grantline.shipping()).lastError.message).toMatch(/names no server of/));
    await grantline.admin.get('/security/1.0/audit/config').expect(200);
    expect(stranger.sockets).toEqual([]);
  });

  it('counts and logs the events that are pruned before they are shipped', async () => {
    const down = `127.0.0.1:${await freePort()}`;
    const grantline = await start({ 'audit.kafka.bootstrap.servers': down, 'audit.topic.max.events': 2 });
    await eventually(async () => expect((await grantline.shipping()).state).toBe('failing'));
    for (const topic of 'abcde') await grantline.ask('User:eve', 'Read', 'Topic', topic);
    await grantline.admin.get('/grantline/v1/audit/events').expect(200);
    expect((await grantline.shipping()).lost).toBe(3);
    await eventually(() => expect(grantline.logs).toContainEqual(expect.objectContaining({ total: 3, level: 50 })));
  });
});
