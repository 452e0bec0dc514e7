// The frame around every page: the menu, the choice of cluster, and who is signed in.
import { Fragment, type VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf, type Schemas } from './api.js';
import { ConfirmRemovalDialog } from './brokers/confirm-removal.js';
import { Enforcement } from './brokers/enforcement.js';
import { ChangePasswordDialog } from './change-password.js';
import { useLoad } from './load.js';
import { PAGES } from './pages.js';
import { hrefOf, type Route, setParams, useRoute } from './route.js';
import type { Me } from './session.js';
import { SelectField } from './ui/fields.js';
import { PageHeader } from './ui/layout.js';
import { Name } from './ui/names.js';
import { Failure, Loaded, Splash } from './ui/states.js';
import { count, describeScope } from './vocabulary.js';
import { type Cluster, loadOutlook, seesOthers, useWorkspace, type Workspace, WorkspaceContext } from './workspace.js';
import { WriteFailureNotice } from './write-failure.js';

interface ShellProps {
  readonly me: Me;
  readonly signOut: () => Promise<void>;
}

const TOAST_MS = 6000;

export function Shell({ me, signOut }: ShellProps): VNode {
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const [changes, setChanges] = useState(0);
  const [toast, setToast] = useState('');
  // The revisions saved here that are still followed to the brokers, the latest first.
  const [followed, setFollowed] = useState<readonly number[]>([]);
  const [heldSync, reviewHold] = useState<string>();
  const [isChangingPassword, setChangingPassword] = useState(false);
  // A change may alter the user's own rights.
  const outlook = useLoad([me.groups, changes], () => loadOutlook(me));

  useEffect(() => {
    const timer = setTimeout(() => setToast(''), TOAST_MS);
    return () => clearTimeout(timer);
  }, [toast]);

  useEffect(() => {
    // As after loading a page, the keyboard and a screen reader start at its top.
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route.page]);

  // A link in that dialog leads away from it.
  useEffect(() => reviewHold(undefined), [route]);

  const { data } = outlook;
  const cluster = data?.clusters.find(({ id }) => id === route.params.scope) ?? data?.firstCluster;
  if (!data || !cluster) {
    return (
      <Splash>
        <Loaded load={outlook}>{() => <Failure message="There is no cluster that you may see." />}</Loaded>
      </Splash>
    );
  }

  function onChanged({ revision }: Schemas['Outcome']): void {
    setChanges((made) => made + 1);
    if (revision !== null) setFollowed((earlier) => [revision, ...earlier]);
    setToast(revision === null ? 'There was nothing to change.' : `Saved as revision ${revision}.`);
  }

  function onConfirmed({ removals }: Schemas['SyncHold']): void {
    setChanges((made) => made + 1);
    setToast(`Confirmed. The sync removes ${count(removals, 'ACL')} next.`);
  }

  const workspace: Workspace = {
    ...data,
    me,
    cluster,
    scope: { clusters: cluster.scope.clusters },
    changes,
    onChanged,
    reviewHold,
    link: (page, params) => hrefOf(page, { scope: cluster.id, ...params }),
  };
  const page = route.page || (seesOthers(cluster) ? 'check' : 'principal');

  return (
    <WorkspaceContext.Provider value={workspace}>
      <div class="shell">
        <header class="side">
          <button type="button" class="skip" onClick={() => main.current?.focus()}>
            Skip to the page
          </button>
          <Menu page={page} />
          <div class="account">
            <Name text={me.principal} />
            <span class="muted">{standingOf(me, cluster)}</span>
            <button type="button" onClick={() => setChangingPassword(true)}>
              Change password
            </button>
            <button type="button" onClick={() => signOut().catch((error) => setToast(messageOf(error)))}>
              Sign out
            </button>
          </div>
        </header>
        <main ref={main} tabIndex={-1}>
          <div class="enforcement stack tight">
            <WriteFailureNotice />
            {followed.map((revision, index) => (
              <Enforcement
                key={revision}
                revision={revision}
                isLatest={index === 0}
                onDone={() => setFollowed((all) => all.filter((other) => other !== revision))}
              />
            ))}
          </div>
          <CurrentPage key={cluster.id} page={page} params={route.params} />
          {heldSync !== undefined && (
            <ConfirmRemovalDialog sync={heldSync} onConfirmed={onConfirmed} onClose={() => reviewHold(undefined)} />
          )}
          {isChangingPassword && (
            <ChangePasswordDialog onChanged={setToast} onClose={() => setChangingPassword(false)} />
          )}
          <div role="status" class="toast">
            {toast}
          </div>
        </main>
      </div>
    </WorkspaceContext.Provider>
  );
}

function standingOf({ superUser }: Me, { rights, ownedPatterns }: Cluster): string {
  if (superUser) return 'Super user';
  if (rights.readBindings) return rights.changeBindings ? 'Admin' : 'Admin, read only';
  return ownedPatterns.length > 0 ? 'Resource owner' : 'Own access only';
}

function Menu({ page }: { readonly page: string }): VNode {
  const workspace = useWorkspace();
  const { clusters, cluster, link } = workspace;
  const open = PAGES.filter(({ lack }) => !lack?.(workspace));
  return (
    <>
      <a class="brand" href={link('')}>
        <img src="icon.svg" alt="" width={26} height={26} />
        Grantline
      </a>
      <SelectField
        label="Cluster"
        value={cluster.id}
        options={clusters.map(({ id, clusterName, scope }) => [id, clusterName ?? describeScope(scope)])}
        onChange={(scope) => location.assign(hrefOf(page, { scope }))}
      />
      <nav aria-label="Pages">
        {open.map(({ name, title, section }, index) => (
          <Fragment key={name}>
            {section !== open[index - 1]?.section && <span class="eyebrow">{section}</span>}
            <a href={link(name)} aria-current={name === page ? 'page' : undefined}>
              {name === 'principal' && !seesOthers(cluster) ? 'My access' : title}
            </a>
          </Fragment>
        ))}
      </nav>
    </>
  );
}

function CurrentPage({ page, params }: Route): VNode {
  const workspace = useWorkspace();
  const { id } = workspace.cluster;
  const entry = PAGES.find(({ name }) => name === page);
  useEffect(() => {
    document.title = `${entry?.title ?? 'No such page'} · Grantline`;
    // A link that is copied now must mean this cluster to whoever opens it.
    if (!params.scope) setParams({ scope: id });
  }, [entry, params.scope]);

  if (params.scope && params.scope !== id) {
    return (
      <PageHeader title="No such cluster">
        This link is for <Name text={params.scope} />, which does not exist or is not open to you.{' '}
        <a href={workspace.link('clusters')}>See your clusters</a>.
      </PageHeader>
    );
  }
  if (!entry) return <PageHeader title="No such page">Choose one from the menu.</PageHeader>;
  const lack = entry.lack?.(workspace);
  if (lack) return <PageHeader title={entry.title}>This page is not open to you. {lack}</PageHeader>;
  return <entry.View params={params} />;
}
