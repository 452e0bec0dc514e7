// `authorize` and other small reads over HTTP at 100,000 rules, against servers that only parse the same requests.
import { fileURLToPath } from 'node:url';
import { AuditEventStore } from '../../dist/store/audit-events.js';
import { openDatabase } from '../../dist/store/open.js';
import { HOME } from '../support/grantline.js';
import { launch } from '../support/process.js';
import { compare, figure, interleaved } from './measure.js';
import { componentOf, DISCARD_DECISIONS, metricOf, serveWithAdmin, storeWith } from './stores.js';
import { fillTrail } from './trail.js';
import { authorizeBody, questionsOf, workloadOf } from './workload.js';
import { loadOf } from './wrk.js';

const workload = workloadOf(100_000);
const questions = questionsOf(workload, 50_000);
const authorize = loadOf(questions.map((question) => ['PUT', '/security/1.0/authorize', authorizeBody(question)]));
const listAcls = loadOf(
  questions.map(({ resourceType, name }) => [
    'GET',
    `/kafka/v3/clusters/cluster-1/acls?resource_type=${resourceType.toUpperCase()}&resource_name=${name}`,
  ]),
);
const lookUp = loadOf(
  questions.map(({ principal }) => [
    'POST',
    `/security/1.0/lookup/principals/${principal}/roleNames`,
    JSON.stringify(HOME),
  ]),
);

const stops = [];
async function bare(kind) {
  const running = launch(process.execPath, [fileURLToPath(new URL('bare.mjs', import.meta.url)), kind]);
  stops.push(running.stop);
  return (await running.printed(/listening on (\S+)/))[1];
}

async function grantline(settings) {
  const store = await storeWith(workload);
  const server = await serveWithAdmin({ ...store.settings, ...settings });
  stops.push(store.remove, server.stop);
  return { ...server, settings: store.settings, token: await componentOf(server) };
}

try {
  const [http, express] = [await bare('http'), await bare('express')];
  const [silent, audited] = [await grantline(DISCARD_DECISIONS), await grantline({})];
  await fillTrail(audited, audited.token, authorize);
  const warmed = async (measurements) => {
    await interleaved(measurements, 1);
    return interleaved(measurements);
  };
  // These come first, so that `authorize` is measured on a server that has served other requests too.
  const reads = await warmed({
    expressList: () => listAcls(express, silent.token, 1),
    list: () => listAcls(silent.url, silent.token, 1),
    expressLookup: () => lookUp(express, silent.token, 1),
    lookup: () => lookUp(silent.url, silent.token, 1),
  });
  const rates = await warmed({
    http: () => authorize(http, silent.token),
    silent: () => authorize(silent.url, silent.token),
    audited: () => authorize(audited.url, audited.token),
  });
  compare('authorize, events discarded, to node:http', 'a second', rates.silent, rates.http, 'at least 0.7');
  compare(
    'authorize, default audit routes and a full trail, to node:http',
    'a second',
    rates.audited,
    rates.http,
    'at least 0.6',
  );
  compare('The ACLs of a resource, to express', 'a second', reads.list, reads.expressList, 'at least 0.6');
  compare("A user's role names, to express", 'a second', reads.lookup, reads.expressLookup, 'at least 0.6');

  const decided = await metricOf(audited, 'grantline_decisions_total');
  const allowed = await metricOf(audited, 'grantline_decisions_total(?=\\{outcome="allowed")');
  await audited.stop();
  const database = await openDatabase(audited.settings);
  stops.push(() => database.close());
  // By ids, so that events which the cap has removed since count too.
  const count = "SELECT max(last_id) - sum(events) FILTER (WHERE kind <> 'decision') AS stored FROM audit_blocks";
  const [{ stored }] = await database.read((sql) => sql.all(count));
  console.log(`${decided} decisions, ${Math.round((100 * allowed) / decided)}% allowed; ${stored} events stored`);
  if (stored !== decided) throw new Error('Audit events were lost');

  // Old events are removed twice a minute, which may fall outside the rounds.
  const startedAt = performance.now();
  const removed = await new AuditEventStore(database, { maxEvents: 1, maxBytes: 2 ** 30 }).prune(() => Date.now());
  const seconds = (performance.now() - startedAt) / 1000 / removed;
  const whenFull = rates.audited.map((rate) => 1 / (1 / rate + seconds));
  compare(`The same plus ${figure(seconds * 1e6)} µs to remove an event, calculated`, 'a second', whenFull, rates.http);
} finally {
  for (const stop of stops.reverse()) await stop();
}
