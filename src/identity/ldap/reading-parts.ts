import type { Connection } from './connection.js';
import type { Evidence } from './evidence.js';
import type { Findings } from './findings.js';
import type { GroupGraph } from './group-graph.js';
import type { DirectoryOptions } from './options.js';
import type { Probe } from './probe.js';
import type { UserEntries } from './user-entries.js';

/** What the steps of one reading share. */
export interface ReadingParts {
  readonly connection: Connection;
  readonly options: DirectoryOptions;
  readonly probe: Probe;
  readonly users: UserEntries;
  readonly graph: GroupGraph;
  readonly findings: Findings;
  readonly evidence: Evidence;
}
