import { obtainPostgres } from '../support/postgres.js';

/** Starts the one PostgreSQL that all test files of the project `postgres` share. */
export default async function setup(project) {
  const postgres = await obtainPostgres();
  project.provide('postgresUrl', postgres?.url);
  return () => postgres?.stop();
}
