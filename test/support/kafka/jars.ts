import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, run } from '../process.js';
import { CACHE_DIR, obtain } from '../real.js';

const KAFKA_VERSION = process.env.KAFKA_VERSION ?? '4.4.0';

const dependency = (group, artifact, version) =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;

async function download(folder) {
  mkdirSync(CACHE_DIR, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    const dependencies = [
      dependency('org.apache.kafka', 'kafka_2.13', KAFKA_VERSION),
      dependency('org.apache.kafka', 'kafka-tools', KAFKA_VERSION),
      dependency('org.slf4j', 'slf4j-simple', '1.7.36'),
    ];
    const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>grantline</groupId><artifactId>kafka</artifactId>
      <version>1</version><dependencies>${dependencies.join('')}</dependencies></project>`;
    writeFileSync(join(draft, 'pom.xml'), pom);
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    // One logging back end is left, so that its level is the only one to set.
    const options = [
      '-DoutputDirectory=.',
      '-DincludeScope=runtime',
      '-DexcludeArtifactIds=log4j-slf4j-impl,slf4j-reload4j',
    ];
    await run('mvn', ['--batch-mode', '--quiet', goal, ...options], { cwd: draft });
    // Another test file may have got there first.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * Apache Kafka's own jars, fetched through Maven on first use. `launch` and `run` take a main class, or the path of
 * a Java source file, and its arguments; `jvm` adds options for the JVM.
 */
export function obtainKafka() {
  return obtain(`Apache Kafka ${KAFKA_VERSION}`, 'install a JDK (17 or later) and Maven', async () => {
    const folder = join(CACHE_DIR, `kafka-${KAFKA_VERSION}`);
    await run('javac', ['-version']);
    if (!existsSync(folder)) await download(folder);
    const common = ['-XX:+UseSerialGC', '-Dfile.encoding=UTF-8', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn'];
    const javaArgs = (main, jvm) => [...common, ...jvm, '-cp', join(folder, '*'), main];
    const using =
      (start) =>
      (main, args = [], { jvm = ['-XX:TieredStopAtLevel=1'], ...options } = {}) =>
        start('java', [...javaArgs(main, jvm), ...args], options);
    const isAtLeast = (version) => KAFKA_VERSION.localeCompare(version, 'en', { numeric: true }) >= 0;
    return { version: KAFKA_VERSION, isAtLeast, javaArgs, launch: using(launch), run: using(run) };
  });
}
