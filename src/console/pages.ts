import type { FunctionComponent } from 'preact';
import { AccessMapPage } from './pages/access-map.js';
import { AclsPage } from './pages/acls.js';
import { AuditPage } from './pages/audit.js';
import { BindingsPage } from './pages/bindings.js';
import { CheckPage } from './pages/check.js';
import { ClustersPage } from './pages/clusters.js';
import { FindingsPage } from './pages/findings.js';
import { HistoryPage } from './pages/history.js';
import { PrincipalPage } from './pages/principal.js';
import { ResourcePage } from './pages/resource.js';
import type { PageProps } from './ui/layout.js';
import type { Workspace } from './workspace.js';

interface PageEntry {
  readonly name: string;
  readonly title: string;
  readonly section: string;
  readonly View: FunctionComponent<PageProps>;
  /** What the user lacks to open it, if anything. */
  readonly lack?: (workspace: Workspace) => string | false;
}

/** In the order of the menu. The names are in links that people keep. */
export const PAGES: readonly PageEntry[] = [
  { name: 'check', title: 'Check', section: 'Explore', View: CheckPage },
  { name: 'map', title: 'Access map', section: 'Explore', View: AccessMapPage },
  { name: 'principal', title: 'Principals', section: 'Explore', View: PrincipalPage },
  { name: 'resource', title: 'Resources', section: 'Explore', View: ResourcePage },
  { name: 'bindings', title: 'Role bindings', section: 'Manage', View: BindingsPage },
  {
    name: 'acls',
    title: 'ACLs',
    section: 'Manage',
    View: AclsPage,
    lack: ({ cluster }) => !cluster.rights.readAcls && 'It needs a Kafka cluster whose ACLs you may read.',
  },
  { name: 'clusters', title: 'Clusters', section: 'Manage', View: ClustersPage },
  { name: 'findings', title: 'Findings', section: 'Review', View: FindingsPage },
  { name: 'history', title: 'History', section: 'Review', View: HistoryPage },
  {
    name: 'audit',
    title: 'Audit trail',
    section: 'Review',
    View: AuditPage,
    lack: ({ readsAudit }) => !readsAudit && 'It needs the role AuditAdmin or SystemAdmin.',
  },
];
