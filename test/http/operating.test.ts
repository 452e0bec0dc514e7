import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, startGrantline, v3Acl } from '../support/grantline.js';

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline({
    'http.headers.timeout.ms': 3000,
    'http.request.timeout.ms': 6000,
    'audit.buffer.max.events': 2,
  });
});
afterAll(() => grantline.stop());

/** Sends raw bytes, never finishes the request, and returns the first line of the answer. */
async function firstLineFor(text) {
  const socket = connect(Number(new URL(grantline.url).port), '127.0.0.1');
  socket.on('error', () => undefined).write(text);
  const [answer] = await once(socket, 'data');
  socket.destroy();
  return String(answer).split('\r\n')[0];
}
const post = (path, length) =>
  `POST ${path} HTTP/1.1\r\nHost: x\r\nAuthorization: ${grantline.admin.authorization}\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\n\r\n{`;
const BATCH = '/v3/clusters/cluster-1/acls:batch';

describe('limits', () => {
  it('end a request whose headers or body never finish', async () => {
    const answers = await Promise.all([firstLineFor('GET /healthz HTTP/1.1\r\nHost'), firstLineFor(post(BATCH, 100))]);
    expect(answers).toEqual(['HTTP/1.1 408 Request Timeout', 'HTTP/1.1 408 Request Timeout']);
  });

  it('refuse oversized headers, and an oversized body before it is sent', async () => {
    expect(await firstLineFor(`GET /healthz HTTP/1.1\r\nX: ${'x'.repeat(140_000)}\r\n\r\n`)).toContain(' 431 ');
    expect(await firstLineFor(post(BATCH, 64 * 2 ** 20 + 1))).toContain(' 413 ');
    expect(await firstLineFor(post(BATCH, 2 ** 20).replace(/Authorization.*\r\n/, ''))).toContain(' 401 ');
  });

  it('refuse a batch beyond 100,000', async () => {
    const { body } = await grantline.admin
      .post(BATCH)
      .send({ data: Array(100_001).fill({}) })
      .expect(400);
    expect(body.message).toBe('data may hold at most 100000 items');
  });

  it('leave room for the longest name in a URL', async () => {
    const acl = v3Acl({ resource_name: '名'.repeat(4096) });
    await grantline.admin
      .post(BATCH)
      .send({ data: [acl] })
      .expect(204);
    const { body } = await grantline.admin.get('/v3/clusters/cluster-1/acls').query(acl).expect(200);
    expect(body.data).toMatchObject([acl]);
  });

  it('let a large body through after the sender of another has gone', async () => {
    const large = post(BATCH, 5 * 2 ** 20);
    for (const socket of [1, 2].map(() => connect(Number(new URL(grantline.url).port), '127.0.0.1')))
      socket.on('error', () => undefined).end(large);
    await grantline.admin
      .post(BATCH)
      .type('json')
      .send(`{"data":[]}${' '.repeat(5 * 2 ** 20)}`)
      .expect(204);
  });
});

describe('metrics', () => {
  it('count decisions, latency and loss, and name no user or resource', async () => {
    const actions = Array(3).fill({ scope: HOME, resourceType: 'Topic', resourceName: 'telltale', operation: 'Read' });
    await grantline.admin.put('/security/1.0/authorize').send({ userPrincipal: 'User:telltale', actions }).expect(200);
    await grantline.admin.get('/telltale').expect(404);
    await grantline.admin.get('/grantline/v1/users/telltale').expect(404);
    const { text, headers } = await grantline.anonymous.get('/metrics').expect(200);
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'grantline_decisions_total{outcome="allowed"} 0',
        'grantline_decisions_total{outcome="denied"} 3',
        'grantline_request_duration_seconds_count{operation="authorize",status="2xx"} 1',
        'grantline_audit_events_lost_total 1',
        `grantline_revision ${headers['grantline-revision']}`,
        'grantline_revision_lag 0',
        'grantline_staleness_seconds 0',
      ]),
    );
    expect(text).toContain('process_resident_memory_bytes');
    expect(text).not.toContain('telltale');
  });
});
