// Draws how a decision came about: from the principal, through a group and a rule, to the resource.
import type { ComponentChildren, VNode } from 'preact';
import { comparePatterns } from '../../model/pattern.js';
import { EVERYONE, nameOf } from '../../model/principal.js';
import type { Schemas } from '../api.js';
import { type Pattern, patternOfAcl } from '../vocabulary.js';
import { Name, PatternName, Time } from './names.js';
import { REASONS } from './rules.js';

interface Step {
  /** The words on the line that leads here. */
  readonly edge?: string;
  readonly kind: string;
  readonly label: ComponentChildren;
  readonly note?: ComponentChildren;
  readonly look?: 'decides' | 'missing';
}

function principalStep(principal: string, edge?: string): Step {
  if (principal === EVERYONE) return { edge: edge && 'is among', kind: 'Everyone', label: EVERYONE };
  return { edge, kind: principal.split(':')[0] ?? '', label: <Name text={nameOf(principal)} /> };
}

function decidingStep({ reason, rule }: Schemas['Path']): Step {
  if (rule?.binding) {
    const { role, expiresAt, pattern } = rule.binding;
    const note = expiresAt ? (
      <>
        until <Time at={expiresAt} />
      </>
    ) : (
      !pattern && 'in the whole cluster'
    );
    return { edge: 'holds', kind: 'Role', label: <Name text={role} />, note, look: 'decides' };
  }
  if (rule?.acl) {
    const { permission, operation, host } = rule.acl;
    const note = host !== '*' && (
      <>
        from <Name text={host} />
      </>
    );
    return { edge: 'named in', kind: 'ACL', label: `${permission} ${operation}`, note, look: 'decides' };
  }
  if (reason === 'no-rule') return { kind: 'Missing', label: REASONS[reason], look: 'missing' };
  return { kind: 'Reason', label: REASONS[reason], look: 'decides' };
}

function patternStep(pattern: Pattern, edge: string): Step {
  // A group of users may stand in the same drawing.
  const kind = pattern.resourceType === 'Group' ? 'Consumer group' : pattern.resourceType;
  return { edge, kind, label: <PatternName pattern={pattern} /> };
}

function stepsOf(principal: string, { path, resource, resourceType }: Schemas['Check']): Step[] {
  const { via, rule, lastSeen } = path;
  const group = via ? [{ ...principalStep(via, lastSeen ? 'was in' : 'is in'), note: lastSeen?.message }] : [];
  const steps = [principalStep(principal), ...group, decidingStep(path)];
  const pattern = rule?.acl ? patternOfAcl(rule.acl) : rule?.binding?.pattern;
  if (pattern) steps.push(patternStep(pattern, 'on'));
  if (!resource) return pattern ? steps : [...steps, { edge: 'on', kind: resourceType, label: 'any one' }];
  if (pattern && comparePatterns(pattern, resource) === 0) return steps;
  return [...steps, patternStep(resource, pattern ? 'covers' : 'on')];
}

export function PathDrawing({
  principal,
  check,
}: {
  readonly principal: string;
  readonly check: Schemas['Check'];
}): VNode {
  const look = `${check.allowed ? 'good' : 'bad'} ${check.path.reason === 'no-rule' ? 'broken' : ''}`;
  return (
    <ol class={`path ${look}`} aria-label="Path">
      {stepsOf(principal, check).map(({ edge, kind, label, note, look = '' }, index) => (
        <li key={index}>
          {index > 0 && <span class="edge">{edge}</span>}
          <span class={`node ${look}`}>
            <span class="eyebrow">{kind}</span>
            <span>{label}</span>
            {note && <small>{note}</small>}
          </span>
        </li>
      ))}
    </ol>
  );
}
