// What every page shares: who is looking, at which cluster, and with which rights.
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { contains } from '../model/pattern.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { get, post, type Schemas } from './api.js';
import { allOf } from './load.js';
import type { Params } from './route.js';
import type { Me } from './session.js';
import { isKafka, type Pattern } from './vocabulary.js';

export type Cluster = Schemas['ScopeAbilities'];

interface Outlook {
  readonly clusters: readonly Cluster[];
  /** The one to show when a link names none. */
  readonly firstCluster?: Cluster;
  readonly roles: readonly Schemas['RoleDetails'][];
  readonly readsAudit: boolean;
}

export interface Workspace extends Outlook {
  readonly me: Me;
  readonly cluster: Cluster;
  /** The cluster as a request names it. */
  readonly scope: { readonly clusters: Schemas['Clusters'] };
  /** Counts the changes and confirmations made from this page. Whatever shows rules loads again when it moves. */
  readonly changes: number;
  readonly onChanged: (outcome: Schemas['Outcome']) => void;
  /** Opens the dialog in which a sync's held removal is confirmed. */
  readonly reviewHold: (sync: string) => void;
  /** The address of a page in this cluster. */
  readonly link: (page: string, params?: Params) => string;
}

export const WorkspaceContext = createContext<Workspace | undefined>(undefined);

export function useWorkspace(): Workspace {
  const workspace = useContext(WorkspaceContext);
  if (!workspace) throw new Error('A page was drawn outside the shell');
  return workspace;
}

export const kafkaIdOf = ({ scope }: Cluster): string => scope.clusters[KAFKA_CLUSTER] ?? '';

export const kafkaClusterOf = (clusters: readonly Cluster[], id: string | undefined): Cluster | undefined =>
  clusters.find((cluster) => isKafka(cluster.scope) && kafkaIdOf(cluster) === id);

export function rolesHeld({ principal }: Me, { scope }: Cluster): Promise<readonly string[]> {
  const body = { clusters: scope.clusters };
  return post('/security/1.0/lookup/principals/{principal}/roleNames', { path: { principal }, body });
}

/** The home cluster is listed for everybody, so a user whose roles are elsewhere should start elsewhere. */
async function firstVisible({ principal }: Me, clusters: readonly Cluster[]): Promise<Cluster | undefined> {
  const kafkas = clusters.filter(({ scope }) => isKafka(scope));
  const body = kafkas.map((cluster) => ({ [KAFKA_CLUSTER]: kafkaIdOf(cluster) }));
  const answers = await post('/security/1.0/lookup/principals/{principal}/visibility', { path: { principal }, body });
  return kafkas[[answers].flat().findIndex((answer) => answer[KAFKA_CLUSTER].visible)];
}

export async function loadOutlook(me: Me): Promise<Outlook> {
  const [clusters, roles] = await Promise.all([
    allOf((query) => get('/grantline/v1/scopes', { query })),
    allOf((query) => get('/grantline/v1/roles', { query })),
  ]);
  const home = clusters.find(({ isHome }) => isHome);
  const [visible, atHome] = await Promise.all([firstVisible(me, clusters), home ? rolesHeld(me, home) : []]);
  const readsAudit = me.superUser || atHome.some((role) => role === 'AuditAdmin' || role === 'SystemAdmin');
  return { clusters, roles, readsAudit, firstCluster: visible ?? clusters[1] ?? home };
}

/** Whether the user may ask about anybody else here, as an admin or an owner. */
export const seesOthers = ({ rights, ownedPatterns }: Cluster): boolean =>
  rights.readBindings || ownedPatterns.length > 0;

const owns = ({ ownedPatterns }: Cluster, pattern: Pattern | undefined): boolean =>
  pattern !== undefined && ownedPatterns.some((owned) => contains(owned, pattern));

export const seesAllOn = (cluster: Cluster, pattern: Pattern): boolean =>
  cluster.rights.readBindings || owns(cluster, pattern);

/** Without a pattern, whether the user may bind a role in the whole cluster. */
export const mayBind = (cluster: Cluster, pattern: Pattern | undefined): boolean =>
  cluster.rights.changeBindings || owns(cluster, pattern);
