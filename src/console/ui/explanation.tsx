import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { operations } from '../../generated/api.js';
import { post, type Schemas } from '../api.js';
import { NoticeList, useBrokerNotices } from '../brokers/notices.js';
import { type Change, ChangeDialog } from '../changes/review.js';
import { useLoad } from '../load.js';
import { useWorkspace } from '../workspace.js';
import { List, Section } from './layout.js';
import { legible, Name, Principal, Resource } from './names.js';
import { PathDrawing } from './path.js';
import { RuleLine } from './rules.js';
import { Badge, Loaded, type Tone } from './states.js';

export type Question = Omit<operations['explainAccess']['requestBody']['content']['application/json'], 'scope'>;

/** Keyed by the question, so that one question's answer never stands under another. */
export function Explanation({ question }: { readonly question: Question }): VNode {
  return <Answer key={JSON.stringify(question)} question={question} />;
}

interface Outcome {
  readonly operations: string[];
  readonly check: Schemas['Check'];
}

/** The check that settles each need. Operations that are settled alike share one drawing. */
function outcomesOf({ needs }: Schemas['Explanation']): Outcome[] {
  const outcomes = new Map<string, Outcome>();
  for (const { checks } of needs) {
    const check = checks.find(({ allowed }) => allowed) ?? checks[0];
    if (!check) continue;
    const key = JSON.stringify({ ...check, operation: undefined });
    const outcome = outcomes.get(key) ?? { operations: [], check };
    outcome.operations.push(check.operation);
    outcomes.set(key, outcome);
  }
  return [...outcomes.values()];
}

function Answer({ question }: { readonly question: Question }): VNode {
  const { scope, cluster, changes } = useWorkspace();
  const load = useLoad(changes, (signal) =>
    post('/grantline/v1/access:explain', { body: { ...question, scope }, signal }),
  );
  const notices = useBrokerNotices(load);
  return (
    <Loaded load={load}>
      {(answer) => (
        <>
          <div class="card stack">
            <Verdict answer={answer} />
            {notices.length > 0 && (
              <div class="notice warn stack tight">
                <NoticeList notices={notices} cluster={cluster} />
              </div>
            )}
            {outcomesOf(answer).map((outcome, index) => (
              <Need key={index} principal={answer.principal} {...outcome} />
            ))}
          </div>
          {!answer.allowed && <Grants {...answer} />}
        </>
      )}
    </Loaded>
  );
}

function verdictOf({ allowed, brokers = [] }: Schemas['Explanation']): { tone: Tone; mark: string; words: string } {
  if (allowed) return { tone: 'good', mark: '✓', words: 'Allowed' };
  if (brokers.length === 0) return { tone: 'bad', mark: '✕', words: 'Denied' };
  return { tone: 'warn', mark: '!', words: 'Denied by the policy, but the brokers may allow it' };
}

function Verdict({ answer }: { readonly answer: Schemas['Explanation'] }): VNode {
  const { principal, groups, revision } = answer;
  const { tone, mark, words } = verdictOf(answer);
  return (
    <div role="status" class={`verdict ${tone}`}>
      <span class="mark" aria-hidden="true">
        {mark}
      </span>
      <div>
        <h2>{words}</h2>
        <p class="muted">
          <Principal name={principal} />
          {groups && groups.length > 0 && (
            <>
              , in <Name text={groups.join(', ')} />
            </>
          )}
          , at revision {revision}
        </p>
      </div>
    </div>
  );
}

function Need({ principal, operations, check }: Outcome & { readonly principal: string }): VNode {
  const { allowed, resource, resourceType, path, nearMisses } = check;
  const denials = check.denials.filter((acl) => JSON.stringify(acl) !== JSON.stringify(path.rule?.acl));
  const remarks = [
    ...denials.map((acl) => ({
      message: acl.host === '*' ? 'This DENY matches too' : 'A DENY for some hosts',
      rule: { acl },
    })),
    ...nearMisses,
  ];
  return (
    <div class="need stack tight">
      <h3>
        <Badge tone={allowed ? 'good' : 'bad'}>
          {allowed ? 'allowed' : path.reason === 'no-rule' ? 'missing' : 'denied'}
        </Badge>{' '}
        {operations.join(' and ')} on {resource ? <Resource pattern={resource} /> : `any ${resourceType}`}
      </h3>
      <PathDrawing principal={principal} check={check} />
      {remarks.length > 0 && (
        <List
          items={remarks.map(({ message, rule }) => (
            <>
              <RuleLine rule={rule} />
              <div class="aside">{legible(message)}</div>
            </>
          ))}
        />
      )}
    </div>
  );
}

function Grants({ grants, needs }: Schemas['Explanation']): VNode {
  const [chosen, choose] = useState<Change>();
  const hasDeny = needs.some(({ checks }) => checks.some(({ path }) => path.rule?.acl?.permission === 'DENY'));
  return (
    <Section title="What would allow it" action={grants.length > 1 && <span class="muted">Either is enough</span>}>
      {grants.length === 0 && (
        <p class="muted">
          {hasDeny
            ? 'No grant would help. A DENY beats every role and ALLOW, so it has to go first.'
            : 'There is no grant to suggest.'}
        </p>
      )}
      {grants.map(({ change, permitted }, index) => {
        const { acls = [], bindings = [] } = change.add;
        const rules = [...acls.map((acl) => ({ acl })), ...bindings.map((binding) => ({ binding }))];
        const means = acls.length > 0 ? 'by ACL' : 'by role';
        return (
          <div key={index} class="card spread">
            <List items={rules.map((rule, at) => <RuleLine key={at} rule={rule} />)} />
            {permitted ? (
              <button type="button" class="primary" onClick={() => choose(change)}>
                Grant {means}
              </button>
            ) : (
              <span class="muted">Ask {acls.length > 0 ? 'an admin' : 'an owner or an admin'} to grant this</span>
            )}
          </div>
        );
      })}
      {chosen && <ChangeDialog title="Grant what is missing" change={chosen} onClose={() => choose(undefined)} />}
    </Section>
  );
}
