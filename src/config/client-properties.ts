// The lines of an ordinary client.properties that are no settings here. Any key that is in neither list is refused.

/** Why a property with this value is passed over, or why it stops the start. */
export type Verdict = { readonly ignored: string } | { readonly refused: string };

type Rules = Readonly<Record<string, (value: string) => Verdict>>;

function each(keys: string, rule: Rules[string]): Rules {
  return Object.fromEntries(
    keys
      .trim()
      .split(/\s+/)
      .map((key) => [key, rule]),
  );
}

const ignored = (reason: string, keys: string): Rules => each(keys, () => ({ ignored: reason }));

const refused = (reason: string, keys: string): Rules =>
  each(keys, (value) => (value === '' ? { ignored: 'it is empty' } : { refused: reason }));

/** Harmless as long as it names something that does what Grantline does. */
function onlyStandard(keys: string, standard: RegExp, reason: string): Rules {
  return each(keys, (value) =>
    value === '' || standard.test(value) ? { ignored: 'Grantline has the same built in' } : { refused: reason },
  );
}

const NO_JAVA =
  'Grantline runs no Java classes, and signs in by PLAIN, SCRAM, a certificate or OAuth client credentials';

export const OTHER_CLIENT_PROPERTIES: Rules = {
  ...ignored(
    'Grantline connects and retries in its own way',
    `client.dns.lookup client.rack connections.max.idle.ms default.api.timeout.ms metadata.max.age.ms
    metadata.max.idle.ms metadata.recovery.strategy metadata.recovery.rebootstrap.trigger.ms receive.buffer.bytes
    send.buffer.bytes reconnect.backoff.ms reconnect.backoff.max.ms retries retry.backoff.ms retry.backoff.max.ms
    socket.connection.setup.timeout.ms socket.connection.setup.timeout.max.ms socket.keepalive.enable`,
  ),
  ...ignored(
    'Grantline produces audit events in its own way, with acks=all',
    `acks batch.size buffer.memory compression.type compression.gzip.level compression.lz4.level compression.zstd.level
    delivery.timeout.ms enable.idempotence key.serializer value.serializer linger.ms max.block.ms max.request.size
    max.in.flight.requests.per.connection partitioner.class partitioner.ignore.keys partitioner.availability.timeout.ms
    partitioner.adaptive.partitioning.enable transactional.id transaction.timeout.ms`,
  ),
  ...ignored(
    'Grantline consumes nothing',
    `allow.auto.create.topics application.id auto.commit.interval.ms auto.offset.reset check.crcs enable.auto.commit
    exclude.internal.topics fetch.max.bytes fetch.max.wait.ms fetch.min.bytes group.id group.instance.id group.protocol
    group.remote.assignor heartbeat.interval.ms isolation.level key.deserializer value.deserializer
    max.partition.fetch.bytes max.poll.interval.ms max.poll.records partition.assignment.strategy session.timeout.ms`,
  ),
  ...ignored(
    'Grantline has metrics of its own',
    `auto.include.jmx.reporter enable.metrics.push interceptor.classes metric.reporters metrics.num.samples
    metrics.recording.level metrics.sample.window.ms`,
  ),
  ...ignored(
    'Grantline uses no schema registry',
    `schema.registry.url schema.registry.basic.auth.user.info schema.registry.basic.auth.credentials.source
    basic.auth.credentials.source basic.auth.user.info auto.register.schemas use.latest.version specific.avro.reader
    schema.registry.ssl.truststore.location schema.registry.ssl.truststore.password schema.registry.ssl.truststore.type
    schema.registry.ssl.keystore.location schema.registry.ssl.keystore.password schema.registry.ssl.keystore.type
    schema.registry.ssl.key.password`,
  ),
  ...ignored(
    'Grantline gets and renews tokens in its own way',
    `sasl.login.connect.timeout.ms sasl.login.read.timeout.ms sasl.login.retry.backoff.ms
    sasl.login.retry.backoff.max.ms sasl.login.refresh.buffer.seconds sasl.login.refresh.min.period.seconds
    sasl.login.refresh.window.factor sasl.login.refresh.window.jitter`,
  ),
  ...ignored(
    'the brokers check tokens',
    `sasl.oauthbearer.clock.skew.seconds sasl.oauthbearer.expected.audience sasl.oauthbearer.expected.issuer
    sasl.oauthbearer.jwks.endpoint.url sasl.oauthbearer.scope.claim.name`,
  ),
  ...ignored('only Kerberos uses it', 'sasl.kerberos.service.name'),
  // A value that refers to a provider is refused where it is read.
  ...ignored(
    'Grantline calls no config provider',
    'config.providers config.providers.file.class config.providers.env.class config.providers.directory.class',
  ),
  ...onlyStandard(
    'sasl.login.callback.handler.class',
    /^(org\.apache\.kafka\.common\.security\.oauthbearer\.(secured\.)?OAuthBearer|io\.strimzi\.kafka\.oauth\.client\.JaasClientOauth)LoginCallbackHandler$/,
    NO_JAVA,
  ),
  ...onlyStandard(
    'sasl.oauthbearer.jwt.retriever.class sasl.oauthbearer.jwt.validator.class',
    /^org\.apache\.kafka\.common\.security\.oauthbearer\.((Default|ClientCredentials|File)JwtRetriever|(Default|Client)JwtValidator)$/,
    NO_JAVA,
  ),
  ...onlyStandard(
    'ssl.keymanager.algorithm ssl.trustmanager.algorithm',
    /^(PKIX|(New)?SunX509)$/i,
    "Grantline checks certificates with Node's TLS",
  ),
  ...refused(NO_JAVA, 'sasl.client.callback.handler.class sasl.login.class'),
  ...refused(
    "Grantline uses Node's TLS and random numbers",
    'security.providers ssl.provider ssl.engine.factory.class ssl.secure.random.implementation',
  ),
  ...refused(
    'Grantline signs no assertions; use a client secret, or a token in a file',
    `sasl.oauthbearer.assertion.algorithm sasl.oauthbearer.assertion.file sasl.oauthbearer.assertion.private.key.file
    sasl.oauthbearer.assertion.template.file`,
  ),
  ...refused(
    "that is librdkafka's name; use Java's sasl.mechanism, sasl.jaas.config, ssl.truststore.* and ssl.keystore.*",
    'sasl.mechanisms sasl.username sasl.password ssl.ca.location ssl.certificate.location ssl.key.location',
  ),
};
