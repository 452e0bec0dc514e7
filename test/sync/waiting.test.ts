// What the commands tell the service, and what they say when no broker can be reached.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasTerminal, inTerminal } from '../cli/terminal.js';
import { startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';

const FILE = (topic) =>
  JSON.stringify({
    data: [
      {
        cluster_id: 'cluster-1',
        resource_type: 'TOPIC',
        resource_name: topic,
        pattern_type: 'LITERAL',
        principal: 'User:file',
        host: '*',
        operation: 'READ',
        permission: 'ALLOW',
      },
    ],
  });

let grantline = null;
const changes = [];

const envOf = ({ url, admin }) => ({ GRANTLINE_URL: url, GRANTLINE_TOKEN: admin.token });
const command = (line, { env = envOf(grantline), input = '' } = {}) => cli(line.split(' '), { env, input });

async function listening(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, address: `127.0.0.1:${server.address().port}` };
}

/** Runs a command through a proxy, which answers in the service's place where `refuse` gives a status and a message. */
async function through(refuse, line) {
  const { server, address } = await listening(async (request, response) => {
    const refusal = refuse(request);
    if (refusal) return response.writeHead(refusal[0]).end(JSON.stringify({ message: refusal[1] }));
    const { method, headers } = request;
    const body = method === 'GET' ? undefined : Buffer.concat(await request.toArray());
    const sent = { authorization: headers.authorization, 'content-type': 'application/json' };
    const answer = await fetch(grantline.url + request.url, { method, headers: sent, body });
    response.writeHead(answer.status).end(await answer.text());
  });
  try {
    return await command(line, { env: { ...envOf(grantline), GRANTLINE_URL: `http://${address}` } });
  } finally {
    server.close();
  }
}

beforeAll(async () => {
  grantline = await startGrantline();
  grantline.server.context.live.onChange((change) => changes.push(change));
});
afterAll(() => grantline.stop());

describe('a change from the command line', () => {
  async function isConfirmed(line, input = '') {
    const count = changes.length;
    const { code, stderr } = await command(line, { input });
    expect([code, changes.length], stderr).toEqual([0, count + 1]);
    return changes.at(-1).isConfirmed === true;
  }

  it('is confirmed where the command names what goes', async () => {
    await grantline.user('ann', ['pay']);
    expect(changes.at(-1).isConfirmed).toBeFalsy();
    expect(await isConfirmed('grant User:ann DeveloperRead Topic:a --yes')).toBe(true);
    expect(await isConfirmed('revoke User:ann --all --yes')).toBe(true);
    expect(await isConfirmed(`revert ${changes.at(-1).revision} --yes`)).toBe(true);
    expect(await isConfirmed('user groups ann --remove pay --yes')).toBe(true);
    expect(await isConfirmed('user remove ann --yes')).toBe(true);
  }, 120_000);

  it('is confirmed for a file only when somebody has seen its plan', async () => {
    expect(await isConfirmed('import - --yes', FILE('one'))).toBe(false);
    const exported = (await command('export')).stdout;
    expect(await isConfirmed('apply - --prune --yes', exported.replace('one', 'two'))).toBe(false);
    expect(await isConfirmed(`apply - --prune --yes --if-revision ${changes.at(-1).revision}`, exported)).toBe(true);
  }, 120_000);

  it.runIf(hasTerminal)('is confirmed when a person agrees to a file at the prompt', async () => {
    const path = `${temporaryFolder('waiting')}/acls.json`;
    writeFileSync(path, FILE('asked'));
    expect((await inTerminal(['import', path], envOf(grantline), ['[y/N]', 'y\n'])).code).toBe(0);
    expect(changes.at(-1)).toMatchObject({ action: 'ApplyPolicy', isConfirmed: true });
  });

  it('says no more than before without a sync, and fails --wait with the change saved', async () => {
    const plain = await command('grant User:bob DeveloperRead Topic:a --json --yes');
    expect([plain.code, plain.stderr, JSON.parse(plain.stdout).brokers]).toEqual([0, '', undefined]);
    const waited = await command('grant User:bob DeveloperRead Topic:b --wait');
    expect(waited).toMatchObject({ code: 1, stdout: expect.stringContaining('1 added') });
    expect(waited.stderr).toContain('The change is saved, but no sync covers the Kafka cluster cluster-1');
    const again = await command('grant User:bob DeveloperRead Topic:b --wait');
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('no sync covers') });
    expect((await command('grant User:bob DeveloperRead Subject:b --wait')).code).toBe(0);
  }, 120_000);

  it('is made on a service that knows neither the route nor the parameter', async () => {
    const asOlder = ({ url }) =>
      (url.includes('enforcement') && [404, 'No such route']) ||
      (url.includes('confirmed') && [400, 'Unknown query parameter confirmed; use ifRevision']);
    expect(await through(asOlder, 'grant User:cy DeveloperRead Topic:a --yes')).toMatchObject({ code: 0, stderr: '' });
    const waited = await through(asOlder, 'revoke User:cy --all --yes --wait');
    expect(waited).toMatchObject({ code: 1, stdout: expect.stringContaining('1 removed') });
    expect(waited.stderr).toContain('The change is saved, but it is unknown whether the brokers have it');
  }, 120_000);

  it('rides out a service that cannot answer for a while, and asks for its own revision', async () => {
    const asked = [];
    const refuse = ({ url, headers }) =>
      url.includes('enforcement') && asked.push(headers['grantline-min-revision']) < 4 && [503, 'Not now'];
    expect((await through(refuse, 'grant User:cy DeveloperRead Subject:a --wait')).code).toBe(0);
    expect(asked).toEqual(Array(4).fill(String(changes.at(-1).revision)));
    asked.length = 0;
    const unwaited = await through(refuse, 'revoke User:cy --all --yes');
    expect(unwaited).toMatchObject({ code: 0, stderr: expect.stringContaining('could not say whether') });
  });

  it('tells of a sync that cannot reach its brokers, and stops waiting in time', async () => {
    const { server, address } = await listening(() => undefined);
    server.on('connection', (socket) => socket.destroy());
    const cutOff = await startGrantline({ 'sync.main.bootstrap.servers': address, 'sync.main.mode': 'manage' });
    try {
      const env = envOf(cutOff);
      const granted = await command('grant User:ann DeveloperRead Topic:a', { env });
      expect(granted).toMatchObject({ code: 0, stderr: expect.stringContaining('Next: grantline sync status main') });
      const waited = await command('revoke User:ann --all --yes --wait-timeout 3s --json', { env });
      expect(waited).toMatchObject({ code: 1, stderr: expect.stringContaining('the time to wait is over') });
      expect(JSON.parse(waited.stdout)).toMatchObject({ removed: 1, brokers: { syncs: [{ sync: 'main' }] } });
      for (const line of ['can User:ann Read Topic:a', 'who-can Read Topic:a', 'access User:ann']) {
        expect((await command(line, { env })).stdout).toContain('WARNING: the brokers may allow');
      }
    } finally {
      await cutOff.stop();
      server.close();
    }
  }, 120_000);
});
