// Rules, edits, access and findings, each as one line of text.
import type { ComponentChildren, VNode } from 'preact';
import type { Schemas } from '../api.js';
import { count, describeScope, isSameScope, patternOfAcl } from '../vocabulary.js';
import { useWorkspace, type Workspace, WorkspaceContext } from '../workspace.js';
import { List } from './layout.js';
import { Name, Principal, Resource, Time } from './names.js';
import { Badge, type Tone } from './states.js';

export function Permission({ permission }: { readonly permission: string }): VNode {
  return <Badge tone={permission === 'DENY' ? 'bad' : 'good'}>{permission}</Badge>;
}

/** Names any cluster but the chosen one, and makes the links inside lead there. */
export function InScope({
  scope,
  children,
}: {
  readonly scope: Schemas['ScopeRef'];
  readonly children: ComponentChildren;
}): VNode {
  const workspace = useWorkspace();
  if (isSameScope(scope, workspace.scope)) return <span>{children}</span>;
  const cluster = workspace.clusters.find((candidate) => isSameScope(candidate.scope, scope));
  const link: Workspace['link'] = (page, params) =>
    workspace.link(page, { ...params, scope: cluster?.id ?? describeScope(scope) });
  return (
    <span>
      <WorkspaceContext.Provider value={{ ...workspace, link }}>{children}</WorkspaceContext.Provider> in{' '}
      <Name text={cluster?.clusterName ?? describeScope(scope)} />
    </span>
  );
}

export function AclLine({ acl }: { readonly acl: Schemas['BrokerAcl'] }): VNode {
  return (
    <>
      <Permission permission={acl.permission} /> <Principal name={acl.principal} /> <b>{acl.operation}</b> on{' '}
      <Resource pattern={patternOfAcl(acl)} />
      {acl.host !== '*' && (
        <>
          {' '}
          from <Name text={acl.host} />
        </>
      )}
    </>
  );
}

export function RuleLine({ rule: { acl, binding } }: { readonly rule: Schemas['Rule'] }): VNode | null {
  if (acl) {
    return (
      <InScope scope={acl.scope}>
        <AclLine acl={acl} />
      </InScope>
    );
  }
  if (!binding) return null;
  return (
    <InScope scope={binding.scope}>
      <b>{binding.role}</b> for <Principal name={binding.principal} /> on <Resource pattern={binding.pattern} />
      {binding.expiresAt && (
        <>
          {' '}
          until <Time at={binding.expiresAt} />
        </>
      )}
    </InScope>
  );
}

function edited({ kind, acl, binding, cluster, role, user }: Schemas['Edit']): ComponentChildren {
  if (acl || binding) return <RuleLine rule={{ acl, binding }} />;
  if (cluster)
    return (
      <>
        the cluster name <Name text={cluster.clusterName} />
      </>
    );
  if (role)
    return (
      <>
        the role <Name text={role.name} />
      </>
    );
  if (user)
    return (
      <>
        the local user <Name text={user.name} />
        {user.groups.length > 0 && (
          <>
            , in <Name text={user.groups.join(', ')} />
          </>
        )}
      </>
    );
  return kind === 'auditConfig' ? 'the audit configuration' : 'a signing key';
}

const CHANGES: Readonly<Record<Schemas['Edit']['change'], { readonly tone: Tone; readonly verb: string }>> = {
  added: { tone: 'good', verb: 'add' },
  removed: { tone: 'bad', verb: 'remove' },
  updated: { tone: 'warn', verb: 'update' },
};

export function EditLine({ edit, isPlanned }: { readonly edit: Schemas['Edit']; readonly isPlanned?: boolean }): VNode {
  const { tone, verb } = CHANGES[edit.change];
  const before = edit.kind === 'binding' ? edit.previous : undefined;
  return (
    <span class="edit">
      <span class={`change ${tone}`}>{isPlanned ? verb : edit.change}</span>{' '}
      <span>
        {edited(edit)}
        {before && (
          <span class="muted">
            {' '}
            (was{' '}
            {typeof before.expiresAt === 'string' ? (
              <>
                until <Time at={before.expiresAt} />
              </>
            ) : (
              'permanent'
            )}
            )
          </span>
        )}
      </span>
    </span>
  );
}

export function Hosts({
  host,
  exceptHosts,
}: {
  readonly host: string;
  readonly exceptHosts: readonly string[];
}): VNode {
  const except = exceptHosts.length > 0 ? ` except ${exceptHosts.join(', ')}` : '';
  return <Name text={`${host === '*' ? 'any host' : host}${except}`} />;
}

/** The resources of some access, with all that limits it. */
export function ReachLine({ reach }: { readonly reach: Schemas['Reach'] }): VNode {
  const { pattern, exceptPatterns, host, exceptHosts, moreExceptions } = reach;
  return (
    <>
      <Resource pattern={pattern} />
      {(host !== '*' || exceptHosts.length > 0) && (
        <>
          {' '}
          from <Hosts host={host} exceptHosts={exceptHosts} />
        </>
      )}
      {exceptPatterns.length > 0 && (
        <div class="aside">
          except <List inline items={exceptPatterns.map((except) => <Resource key={except.name} pattern={except} />)} />
        </div>
      )}
      {moreExceptions > 0 && <div class="aside">with {count(moreExceptions, 'further exception')}</div>}
    </>
  );
}

export const REASONS: Readonly<Record<Schemas['Path']['reason'], string>> = {
  'super-user': 'Super\u00A0user',
  acl: 'ACL',
  role: 'Role',
  'no-acl-found': 'Open, as no ACL covers it',
  'no-rule': 'No rule allows it',
  hidden: 'A reason that you may not see',
};

export function PathLine({ path: { reason, via, rule } }: { readonly path: Schemas['Path'] }): VNode {
  if (rule) return <RuleLine rule={rule} />;
  return (
    <span>
      {REASONS[reason]}
      {via && (
        <>
          {' '}
          through <Principal name={via} />
        </>
      )}
    </span>
  );
}

export const SEVERITY_TONES: Readonly<Record<Schemas['Severity'], Tone>> = {
  error: 'bad',
  warning: 'warn',
  note: 'plain',
};
