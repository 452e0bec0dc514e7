import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { untilReady } from '../nodes/support.js';
import { ACLS, grant, topicsOf } from '../store/support.js';
import { clientOf, v3Acl } from '../support/grantline.js';
import { serve } from '../support/process.js';
import { eventually } from '../support/real.js';

export const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 3);
export const TIMEOUT_MS = 180_000 + ROUNDS * 40_000;
const BATCH_SIZE = 20;
const NETWORK_ERRORS = /ECONNREFUSED|ECONNRESET|EPIPE/;

/** A node as a process of its own, which can be killed and started again. */
export async function startNode(settings) {
  let running = await serve(settings);
  onTestFinished(() => running.stop('SIGKILL'));
  const node = {
    url: running.url,
    signal: (name) => running.child.kill(name),
    async killAndRestart() {
      await running.stop('SIGKILL');
      running = await serve(settings);
      node.url = running.url;
    },
  };
  return node;
}

/** Writers on every node, who create batches of ACLs, remove most of them again, and note what was acknowledged. */
export function startWriters(nodes, authorization) {
  /** By batch: how many of its ACLs may exist. */
  const allowed = new Map<string, number[]>();
  const unexpected = [];
  const acknowledged = nodes.map(() => 0);
  let isRunning = true;

  async function isAcknowledged(index, request) {
    try {
      const { status, text } = await request(clientOf(nodes[index].url, authorization));
      if (status < 300) return ++acknowledged[index];
      if (status !== 503) unexpected.push(`${status} ${text}`);
    } catch (error) {
      if (!NETWORK_ERRORS.test(`${error.code} ${error.message}`)) unexpected.push(error.message);
    }
    await sleep(100);
    return false;
  }

  async function write(index) {
    while (isRunning) {
      const batch = `batch-${allowed.size}`;
      const isKept = allowed.size % 20 === 0;
      const principal = `User:${batch}`;
      const data = Array.from({ length: BATCH_SIZE }, (_, i) => v3Acl({ principal, resource_name: `${batch}.${i}` }));
      allowed.set(batch, [0, BATCH_SIZE]);
      if (!(await isAcknowledged(index, (client) => client.post(`${ACLS}:batch`).send({ data })))) continue;
      allowed.set(batch, isKept ? [BATCH_SIZE] : [0, BATCH_SIZE]);
      if (isKept) continue;
      // Through the next node, which must see the batch however far behind it is.
      const filter = { resource_type: 'ANY', pattern_type: 'ANY', operation: 'ANY', permission: 'ANY', principal };
      const remove = async (client) => {
        const answer = await client.delete(ACLS).query(filter);
        if (answer.status === 200) expect(answer.body.data.length, `what was left of ${batch}`).toBe(BATCH_SIZE);
        return answer;
      };
      if (await isAcknowledged((index + 1) % nodes.length, remove)) allowed.set(batch, [0]);
    }
  }

  const writers = nodes.flatMap((_, index) => [write(index), write(index)]);
  function stop() {
    isRunning = false;
    return Promise.all(writers);
  }
  onTestFinished(stop);

  return {
    /** Waits until each of these nodes has acknowledged further writes. */
    progress(some = nodes) {
      const before = [...acknowledged];
      const isStuck = (node, index) => some.includes(node) && acknowledged[index] < before[index] + 2;
      return eventually(() => expect(nodes.filter(isStuck), unexpected[0]).toEqual([]), 60_000);
    },

    /** No acknowledged write is lost, no batch is half applied, and all nodes are equal, also to one started afresh. */
    async verify() {
      await stop();
      expect(unexpected).toEqual([]);
      const last = await eventually(() => grant(clientOf(nodes[0].url, authorization), 'last').expect(204));
      const read = async (node) => {
        await untilReady(node);
        const client = clientOf(node.url, authorization);
        await client.get('/readyz').set('Grantline-Min-Revision', last.headers['grantline-revision']).expect(200);
        return eventually(() => topicsOf(client));
      };
      const seen = await Promise.all(nodes.map(read));
      await nodes[0].killAndRestart();
      const stored = await read(nodes[0]);
      for (const topics of seen) expect(topics).toEqual(stored);

      const counts = new Map();
      for (const [batch] of stored.map((topic) => topic.split('.'))) counts.set(batch, (counts.get(batch) ?? 0) + 1);
      expect([...allowed].filter(([batch, sizes]) => !sizes.includes(counts.get(batch) ?? 0))).toEqual([]);
      expect(counts.get('last')).toBe(1);
    },
  };
}
