import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Driver } from '../../src/store/sqlite-driver.js';

/** Locks a store's file as another program would, until the function that it returns is called or the test ends. */
export function lockSqlite(store, statements = 'BEGIN IMMEDIATE') {
  const other = new Driver(join(store.settings['data.dir'], 'grantline.db')).exec(statements);
  const release = () => void other.close();
  onTestFinished(release);
  return release;
}
