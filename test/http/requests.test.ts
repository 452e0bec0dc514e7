import { gzipSync } from 'node:zlib';
import supertest from 'supertest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { asText } from '../support/contract.js';
import { ADMIN_PASSWORD, basic, clientOf, HOME, startGrantline } from '../support/grantline.js';

const MDS = '/security/1.0';
const SWAGGER_UI = '/security/openapi/swagger-ui/index.html';
const UI = 'https://ui.example.com';
let grantline = null;
let admin = null;
const lookUp = () => admin.post(`${MDS}/lookup/role/Operator`);

beforeAll(async () => {
  grantline = await startGrantline({ 'cors.allowed.origins': UI });
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

describe('the service describes itself', () => {
  it('by the bare cluster ID, labelled as JSON', async () => {
    const { text, type } = await admin.get(`${MDS}/metadataClusterId`).buffer().parse(asText).expect(200);
    expect([text, type]).toEqual(['cluster-1', 'application/json']);
  });

  it('to installers, without credentials', async () => {
    await grantline.anonymous.get('/v1/metadata/id').expect(200, { id: 'cluster-1', scope: { path: [], ...HOME } });
  });

  it('by its address', async () => {
    await admin.get(`${MDS}/activenodes/http`).expect(200, [grantline.url]);
    await admin.get(`${MDS}/activenodes/https`).expect(200, []);
    await admin.get(`${MDS}/activenodes/ftp`).expect(400);
  });
});

describe('a request', () => {
  it("to an unknown path or with a wrong method gets that API's error body", async () => {
    expect((await admin.get(`${MDS}/nothing`).expect(404)).body).toMatchObject({ status_code: 404, error_code: 404 });
    expect(Object.keys((await admin.get('/v3/clusters/cluster-1/topics').expect(404)).body)).toEqual([
      'error_code',
      'message',
    ]);
    await admin.get(`${MDS}/authorize`).expect(405).expect('Allow', 'PUT');
  });

  it('may be HEAD, end in a slash, or name a content type without a body', async () => {
    await supertest(grantline.url).head(`${MDS}/features`).expect(200);
    await admin.get(`${MDS}/roleNames/`).set('Content-Type', 'application/json').expect(200);
  });

  it('without credentials gets a challenge that does not interrupt a page', async () => {
    await grantline.anonymous
      .get(`${MDS}/roles`)
      .expect(401)
      .expect('WWW-Authenticate', /^Basic /);
    await grantline.anonymous
      .get(`${MDS}/roles`)
      .set('Sec-Fetch-Dest', 'empty')
      .expect(401)
      .expect('WWW-Authenticate', /^Bearer /);
  });

  it('with a stray % in its path is refused by name', async () => {
    expect(
      (await admin.post(`${MDS}/principals/User:100%/roles/Operator`).send(HOME).expect(400)).body.message,
    ).toContain('%25');
  });

  it("may offer HTTP/2, as Java's client does", async () => {
    await lookUp()
      .set({ Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': 'AAEAAEAA' })
      .send(HOME)
      .expect(200, []);
  });

  it('gets an ID that the log repeats, its own if it brings a plain one', async () => {
    await admin.get(`${MDS}/roles`).expect('X-Request-Id', /^[\w-]{8,}$/);
    await admin.get(`${MDS}/roles`).set('X-Request-Id', 'trace-1').expect('X-Request-Id', 'trace-1');
    expect((await admin.get(`${MDS}/roles`).set('X-Request-Id', '<b>')).headers['x-request-id']).not.toContain('<');
  });
});

describe('a body', () => {
  const json = JSON.stringify(HOME);
  const raw = (bytes, headers = {}) =>
    lookUp()
      .set({ 'Content-Type': 'application/json', ...headers })
      .serialize((same) => same)
      .send(bytes);

  it.each([
    ['with a byte-order mark', Buffer.from(`\uFEFF${json}\r\n`)],
    ['in UTF-16', Buffer.from(`\uFEFF${json}`, 'utf16le')],
    [
      'in the charset that it declares',
      Buffer.from('{"clusters":{"kafka-cluster":"é"}}', 'latin1'),
      { 'Content-Type': 'application/json; charset=ISO-8859-1' },
    ],
    ['gzipped', gzipSync(json), { 'Content-Encoding': 'gzip' }],
  ])('is read %s', async (_, bytes, headers = {}) => {
    await raw(bytes, headers).expect(200, []);
  });

  it.each([
    ['missing', '', 400, 'needs a JSON body'],
    ['null', 'null', 400, 'needs a JSON body'],
    ['broken', '{"password": hunter2}', 400, /^The body is not valid JSON( at character \d+)?$/],
    ['a bare string', '"{}"', 400, 'must be a JSON object or array'],
    [
      'not UTF-8, which would change a name',
      Buffer.from('{"clusters":{"kafka-cluster":"é"}}', 'latin1'),
      400,
      'not UTF-8',
    ],
    ['nested too deep', '['.repeat(100_000), 400, 'more than 32 levels'],
    ['too large', `${' '.repeat(4 * 2 ** 20)}{}`, 413, 'limit of 4 MiB'],
  ])('that is %s is refused', async (_, bytes, status, text) => {
    expect((await raw(bytes).expect(status)).body.message).toMatch(text);
  });

  it('that is too large once unpacked is refused', async () => {
    await raw(gzipSync(Buffer.alloc(50 * 2 ** 20, ' ')), { 'Content-Encoding': 'gzip' }).expect(413);
  });

  it('that names a field twice is refused, since either reading might be the wrong one', async () => {
    const { body } = await raw('{"clusters":{"kafka-cluster":"a","kafka-cluster":"b"}}').expect(400);
    expect(body.message).toContain('"kafka-cluster" twice');
  });

  it("with curl's default content type is refused with the right one", async () => {
    expect((await lookUp().type('form').send(json).expect(415)).body.message).toContain('must be application/json');
  });
});

describe('other origins', () => {
  const preflight = (url, origin) =>
    supertest(url).options(`${MDS}/authorize`).set({
      Origin: origin,
      'Access-Control-Request-Method': 'PUT',
      'Access-Control-Request-Headers': 'authorization',
    });

  it('are let in by the allow-list alone, errors included, and never with cookies', async () => {
    const { headers } = await preflight(grantline.url, UI).expect(204);
    expect(headers).toMatchObject({
      'access-control-allow-origin': UI,
      'access-control-allow-headers': 'authorization',
    });
    expect(headers).not.toHaveProperty('access-control-allow-credentials');
    await grantline.anonymous
      .get(`${MDS}/roles`)
      .set('Origin', UI)
      .expect(401)
      .expect('Access-Control-Allow-Origin', UI);
    expect((await preflight(grantline.url, `${UI}.evil.example`)).headers).not.toHaveProperty(
      'access-control-allow-origin',
    );
  });

  it('cannot make a change with a password that the browser remembers', async () => {
    await grantline.acl({});
    const { revision } = grantline.server.context.live;
    const revert = () =>
      clientOf(grantline.url, basic('admin', ADMIN_PASSWORD)).post(`/grantline/v1/history/${revision}/revert`);
    await revert().set('Origin', 'https://other.example').type('form').expect(403);
    await revert().set('Sec-Fetch-Site', 'cross-site').expect(403);
    expect(grantline.server.context.live.revision).toBe(revision);
    await revert().set('Origin', UI).type('json').expect(200);
  });

  it('are kept out by default, and Swagger UI can be switched off', async () => {
    const plain = await startGrantline({ 'openapi.enable': false });
    const [{ headers }, { status }] = [await preflight(plain.url, UI), await plain.anonymous.get(SWAGGER_UI)];
    await plain.stop();
    expect(headers).not.toHaveProperty('access-control-allow-origin');
    expect(status).toBe(404);
    await grantline.anonymous.get(SWAGGER_UI).expect(200);
  });
});
