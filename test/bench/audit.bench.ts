// The disk that a decision takes, and pages from a trail of a million, beside the release's.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compare, figure, interleaved, timed } from './measure.js';
import { buildRelease, THIS_BUILD } from './release.js';
import { componentOf, metricOf, serveWithAdmin, storeWith } from './stores.js';
import { FULL_TRAIL, fillTrail } from './trail.js';
import { authorizeBody, questionsOf, workloadOf } from './workload.js';
import { loadOf } from './wrk.js';

const workload = workloadOf(100_000);
const questions = questionsOf(workload, 50_000);
const authorize = loadOf(questions.map((question) => ['PUT', '/security/1.0/authorize', authorizeBody(question)]));

const bytesIn = (folder) => readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
const stops = [];

async function filled(label, build) {
  const store = await storeWith(workload, undefined, build);
  stops.push(store.remove);
  const before = bytesIn(store.settings['data.dir']);
  const filling = await serveWithAdmin(store.settings, build);
  stops.push(filling.stop);
  await fillTrail(filling, await componentOf(filling), authorize);
  if (await metricOf(filling, 'grantline_audit_events_lost_total')) throw new Error(`${label} lost audit events`);
  await filling.stop();
  // The few decisions beyond the cap count against it.
  console.log(`${label}: ${figure((bytesIn(store.settings['data.dir']) - before) / FULL_TRAIL)} bytes a decision`);
  const server = await serveWithAdmin(store.settings, build);
  stops.push(server.stop);
  return server;
}

const { principal, name } = questions.find(({ resourceType }) => resourceType === 'Topic');
const topic = (value) => `crn:///kafka=cluster-1/topic=${value}`;
const QUERIES = {
  'No filter': {},
  Denials: { outcome: 'denied' },
  'One user': { principal },
  "One user's denials": { principal, outcome: 'denied' },
  'A user who never asked': { principal: 'User:nobody' },
  'One topic': { resource: topic(name) },
  "A team's prefix": { resource: topic(`${name.slice(0, name.indexOf('.') + 1)}*`) },
  'A prefix that nothing has': { resource: topic('nothing*') },
  Changes: { category: 'management' },
  'Before the first event': { until: '2020-01-01T00:00:00Z' },
};

const release = await buildRelease();
try {
  const servers = { ours: await filled('This build', THIS_BUILD), release: await filled('The release', release) };
  for (const [label, query] of Object.entries(QUERIES)) {
    const found = {};
    const pageOf = (side) => () =>
      timed(async () => {
        found[side] = (await servers[side].admin.get('/grantline/v1/audit/events').query(query).expect(200)).body.data;
      });
    const times = await interleaved({ ours: pageOf('ours'), release: pageOf('release') });
    const sizes = `${found.ours.length} and ${found.release.length} events`;
    compare(`${label} (${sizes})`, 'ms', times.ours, times.release, 'at most 1');
  }
} finally {
  for (const stop of stops.reverse()) await stop();
  release.remove();
}
