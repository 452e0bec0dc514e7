import { interned } from '../model/names.js';
import type { SqlValue } from './database.js';

/** Few enough to stay in the processor's cache. */
const RECENT_NAMES = 4096;

/**
 * Makes a function that gives one copy for equal texts of a rule's column, which takes less memory and compares
 * sooner. Resource names are many, and repeat mostly in rules that were written together, so only recent ones are kept.
 */
export function sharerFor(column: string): (value: SqlValue) => SqlValue {
  const isName = column === 'resource_name';
  const texts = new Map<string, string>();
  let latest: string | undefined;
  return (value) => {
    if (typeof value !== 'string') return value;
    if (value === latest) return latest;
    latest = texts.get(value);
    if (latest === undefined) {
      if (isName && texts.size === RECENT_NAMES) texts.clear();
      latest = isName ? value : interned(value);
      texts.set(latest, latest);
    }
    return latest;
  };
}
