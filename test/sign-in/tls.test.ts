import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect } from 'node:tls';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createAuthority, STORE_PASSWORD } from '../support/certificates.js';
import { clientOf, shortcutsOf, startGrantline } from '../support/grantline.js';
import { AUTHENTICATE, claimsOf, ME, saved, skip, started, withToken } from './support.js';

const authority = createAuthority();
const server = authority.server();
const pay = authority.client('CN=Pay,OU=Services,O=Acme', 1 / 48);
const stranger = createAuthority().client('CN=Pay,OU=Services,O=Acme');
const listeners = 'https://127.0.0.1:0,http://127.0.0.1:0';
const pem = { listeners, 'ssl.keystore.location': server.pemPath };

/** A client whose connections show this certificate, and resume their TLS sessions. */
function showing(node, { key, cert } = {}, options = {}) {
  const agent = new Agent({ ca: authority.cert, key, cert, ...options });
  const client = clientOf(node.server.urls[0]);
  return { get: (path) => client.get(path).agent(agent), post: (path) => client.post(path).agent(agent) };
}

let grantline = null;
beforeAll(async () => {
  const file = saved(`
    confluent.metadata.server.ssl.keystore.location=${server.pkcs12Path}
    confluent.metadata.server.ssl.keystore.password=${STORE_PASSWORD}
    confluent.metadata.server.ssl.truststore.location=${authority.certPath}
    confluent.metadata.server.ssl.client.authentication=REQUESTED
    confluent.metadata.server.auth.ssl.principal.mapping.rules=RULE:^CN=([^,]*),OU=Services.*$/$1/L
    ssl.principal.mapping.rules=RULE:^CN=(.*?),OU=(.*?),O=(.*?),L=(.*?),ST=(.*?),C=(.*?)$/$1@$2/,DEFAULT
    sasl.kerberos.principal.to.local.rules=RULE:[1:$1@$0](.*@OTHER.ORG)s/@.*//,DEFAULT`);
  const settings = { listeners, 'kerberos.default.realm': 'ACME.COM', 'trusted.proxies': '127.0.0.1' };
  grantline = await startGrantline(settings, { file });
});
afterAll(() => grantline.stop());

it('a client that closes its side right after asking still gets the answer of authorize', async () => {
  const body = '{"userPrincipal":"User:ann","actions":[]}';
  const headers = `Authorization: ${grantline.admin.authorization}\r\nContent-Type: application/json`;
  for (let round = 0; round < 10; round++) {
    const port = Number(new URL(grantline.server.urls[0]).port);
    const socket = connect({ host: '127.0.0.1', port, ca: authority.cert });
    await once(socket, 'secureConnect');
    socket.end(
      `PUT /security/1.0/authorize HTTP/1.1\r\nHost: x\r\n${headers}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    );
    expect(Buffer.concat(await socket.toArray()).toString()).toMatch(/^HTTP\/1.1 200/);
  }
});

describe('a client certificate', () => {
  it('is the mapped principal, for writes too, unless a header says otherwise', async () => {
    const client = showing(grantline, pay);
    await client.get(ME).expect(200, { principal: 'User:pay', groups: [], superUser: false });
    await grantline.bind('User:pay', 'UserAdmin');
    await shortcutsOf(undefined, client).bind('User:new', 'Operator');
    expect((await client.get(ME).set('Authorization', grantline.admin.authorization)).body.principal).toBe(
      'User:admin',
    );
  });

  it('gets a token that ends with it', async () => {
    const { auth_token } = (await showing(grantline, pay).get(AUTHENTICATE).expect(200)).body;
    const { sub, exp, iat } = claimsOf(auth_token);
    expect(sub).toBe('pay');
    expect(exp - iat).toBeLessThanOrEqual(1800);
    await withToken(grantline, auth_token).get(ME).expect(200);
    skip(1801);
    await showing(grantline, pay)
      .get(ME)
      .expect(401, /expired/);
  });

  it('is nobody when absent, of another authority, expired, unmapped or named as a local account', async () => {
    const others = [
      authority.client('CN=a,OU=Services', -1),
      authority.client('CN=a'),
      authority.client('CN=Admin,OU=Services'),
    ];
    for (const certificate of [undefined, stranger, ...others]) {
      const client = showing(grantline, certificate);
      await client.get(ME).expect(401);
      await client.get(ME).expect(401);
    }
  });

  it("does not count for another site's page, nor for the clients of a proxy", async () => {
    await showing(grantline, pay).get(ME).set('Sec-Fetch-Site', 'cross-site').expect(401);
    await showing(grantline, pay).get(ME).set('X-Forwarded-For', '192.0.2.1').expect(401);
  });

  it('cannot be changed on an open connection', async () => {
    const { port } = new URL(grantline.server.urls[0]);
    const socket = connect({ host: '127.0.0.1', port, ca: authority.cert, maxVersion: 'TLSv1.2' });
    await once(socket, 'secureConnect');
    socket.resume().renegotiate({}, () => undefined);
    expect((await once(socket, 'error'))[0].message).toMatch(/no renegotiation/);
    socket.destroy();
  });

  it('is needed for a connection under REQUIRED, and is then the whole subject', async () => {
    const trust = { 'ssl.client.authentication': 'REQUIRED', 'ssl.truststore.location': authority.certPath };
    const node = await started({ ...pem, ...trust });
    expect((await showing(node, pay).get(ME).expect(200)).body.principal).toBe('User:CN=Pay,OU=Services,O=Acme');
    for (const certificate of [undefined, stranger]) await expect(showing(node, certificate).get(ME)).rejects.toThrow();
  });
});

describe('an https listener', () => {
  it("asks for no certificate under NONE, and keeps to the cipher suites under Java's names", async () => {
    const suites =
      'TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,TLS_RSA_WITH_AES_128_CBC_SHA';
    const node = await started({ ...pem, 'ssl.cipher.suites': suites, 'ssl.truststore.location': authority.certPath });
    await showing(node, pay).get(ME).expect(401);
    for (const options of [{ minVersion: 'TLSv1.3' }, { ciphers: 'ECDHE-RSA-AES128-GCM-SHA256' }]) {
      await expect(showing(node, {}, options).get(ME)).rejects.toThrow();
    }
  });

  it.each([
    [{ listeners }, /set ssl.keystore.location/],
    [{ ...pem, 'ssl.client.authentication': 'REQUESTED' }, /needs ssl.truststore.location/],
    [{ ...pem, 'ssl.cipher.suites': 'TLS_NONE' }, /no cipher suite "TLS_NONE"/],
    [{ ...pem, 'ssl.principal.mapping.rules': 'default' }, /Bad value for ssl.principal.mapping.rules/],
  ])('is not started with bad settings (%#)', (settings, message) =>
    expect(startGrantline(settings)).rejects.toThrow(message),
  );
});

describe('principals:map', () => {
  const map = (kind, name) => grantline.admin.post('/grantline/v1/principals:map').send({ kind, name });

  it("answers by the brokers' rules", async () => {
    await map('certificate', 'cn=Pay, OU=Ops, O=Acme, L=Oslo, ST=Oslo, C=NO').expect(200, {
      principal: 'User:Pay@Ops',
    });
    await map('certificate', 'CN=Pay, OU=Services').expect(200, { principal: 'User:CN=Pay,OU=Services' });
    await map('kerberos', 'ann@OTHER.ORG').expect(200, { principal: 'User:ann' });
    await map('kerberos', 'kafka/h1@ACME.COM').expect(200, { principal: 'User:kafka' });
  });

  it('refuses a name that a broker would refuse, and one on which the rules never finish', async () => {
    await map('kerberos', 'ann@THIRD.ORG').expect(400, /No mapping rule applies/);
    await map('certificate', 'ann').expect(400, /not a distinguished name/);
    await map('certificate', `CN=a${',OU=a,O=a,L=a,ST=a'.repeat(200)}`).expect(400, /take more than/);
  });
});
