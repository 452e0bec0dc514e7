// What a change would do.
import type { VNode } from 'preact';
import type { Schemas } from '../api.js';
import { List } from '../ui/layout.js';
import { legible, Name, Principal } from '../ui/names.js';
import { EditLine, InScope, ReachLine, SEVERITY_TONES } from '../ui/rules.js';
import { Notice } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { count } from '../vocabulary.js';

/** A revert of an import can have thousands. */
const MAX_EDITS = 100;

export const editCountOf = ({ counts }: Schemas['Preview']): number => counts.added + counts.removed + counts.updated;

export function Warnings({ warnings }: Pick<Schemas['Preview'], 'warnings'>): VNode {
  const distinct = new Map(warnings.map(({ message, severity }) => [message, severity]));
  return (
    <>
      {[...distinct].map(([message, severity]) => (
        <Notice key={message} tone={SEVERITY_TONES[severity]}>
          <b class="capital">{severity}:</b> {legible(message)}
        </Notice>
      ))}
    </>
  );
}

function Who({ change }: { readonly change: Schemas['AccessChange'] }): VNode {
  const { principal, via, exceptPrincipals, moreExceptPrincipals } = change;
  return (
    <>
      <Principal name={principal} />
      {via.length > 0 && (
        <div class="aside">
          through <Name text={via.join(', ')} />
        </div>
      )}
      {exceptPrincipals.length > 0 && (
        <div class="aside">
          except <Name text={exceptPrincipals.join(', ')} />
        </div>
      )}
      {moreExceptPrincipals > 0 && <div class="aside">and {count(moreExceptPrincipals, 'further exception')}</div>}
    </>
  );
}

function AccessChanges({
  verb,
  changes,
}: {
  readonly verb: string;
  readonly changes: readonly Schemas['AccessChange'][];
}): VNode | null {
  if (changes.length === 0) return null;
  return (
    <div class="stack tight">
      <h3>Who {verb} access</h3>
      <Table
        label={`Who ${verb} access`}
        items={changes}
        columns={{
          Principal: (change) => <Who change={change} />,
          Operations: ({ access }) => access.operations.join(', '),
          Resource: ({ access, scope }) => (
            <InScope scope={scope}>
              <ReachLine reach={access} />
            </InScope>
          ),
        }}
      />
    </div>
  );
}

function BrokerAcls({ created, deleted, partial }: NonNullable<Schemas['Preview']['brokerAcls']>): VNode {
  const bound = partial ? 'at least ' : '';
  return (
    <p>
      On synced brokers this creates {bound}
      <b>{count(created, 'ACL')}</b> and deletes {bound}
      <b>{count(deleted, 'ACL')}</b>.
    </p>
  );
}

export function Preview({ preview }: { readonly preview: Schemas['Preview'] }): VNode {
  const { warnings, gains, losses, brokerAcls, omissions } = preview;
  const total = editCountOf(preview);
  if (total === 0) return <Notice>The policy is already like this, so there is nothing to change.</Notice>;
  const edits = preview.edits.slice(0, MAX_EDITS);
  return (
    <>
      {brokerAcls && <BrokerAcls {...brokerAcls} />}
      <List items={edits.map((edit, index) => <EditLine key={index} edit={edit} isPlanned />)} />
      {total > edits.length && <p class="muted">and {count(total - edits.length, 'more edit')}</p>}
      <Warnings warnings={warnings} />
      <AccessChanges verb="gains" changes={gains} />
      <AccessChanges verb="loses" changes={losses} />
      {gains.length + losses.length + omissions.length === 0 && <Notice>Nobody gains or loses access today.</Notice>}
      {omissions.map((omission) => (
        <Notice key={omission} tone="warn">
          {legible(omission)}
        </Notice>
      ))}
    </>
  );
}
