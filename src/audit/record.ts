import { randomBytes } from 'node:crypto';
import type { AuditRecord, AuditRule } from '../model/audit-event.js';
import type { Decision } from '../model/decision.js';
import { MAX_NAME_LENGTH } from '../model/limits.js';
import { clustersOf, type Scope, scopeOf } from '../model/scope.js';
import type { AuditFact } from './facts.js';

// An event spells a name twice in percent-encoding, and a cluster's ID four times. So these count encoded characters.
const MAX_ENCODED_NAME = 4096;
const MAX_ENCODED_CLUSTER_ID = 512;
/** Percent-encoding makes at most this many characters of one. */
const MOST_GROWTH = 9;
/** For the words beside the names, which a refused request can choose freely. */
const MAX_WORD = 256;
/** Keeps the largest event well under the megabyte that a broker takes by default. */
const MAX_REQUEST = 100_000;

// Counting is cheaper than a random ID for each event, and compresses to almost nothing.
const PROCESS_KEY = randomBytes(12).toString('base64url');
let serial = 0;

/** The compact form of a fact, with every text that is too long cut short. */
export function recordOf(authority: string, topic: string, fact: AuditFact): AuditRecord {
  const { actor, target, signIn } = fact;
  const limits = new TextLimits();
  return {
    topic,
    kind: fact.kind,
    key: PROCESS_KEY + (serial++).toString(36),
    time: fact.time,
    category: fact.category,
    outcome: fact.allowed ? 'allowed' : 'denied',
    methodName: fact.methodName,
    caller: actor.principal,
    impersonator: actor.impersonator ?? null,
    address: actor.address === undefined ? null : limits.text(actor.address, MAX_WORD),
    principal: limits.text(fact.principal, MAX_NAME_LENGTH),
    authority,
    scope: limits.scope(fact.scope),
    target: target
      ? [
          limits.text(target.operation, MAX_WORD),
          limits.text(target.resourceType, MAX_WORD),
          limits.encoded(target.name, MAX_ENCODED_NAME),
          target.patternType ?? 'LITERAL',
        ]
      : null,
    rule: ruleOf(fact.decision),
    signIn: signIn
      ? [
          signIn.mechanism,
          limits.text(signIn.identifier, MAX_NAME_LENGTH),
          limits.text(signIn.message, MAX_NAME_LENGTH),
        ]
      : null,
    request: limits.request(fact.request),
    isTruncated: limits.hasCut,
  };
}

function ruleOf(decision: Decision | undefined): AuditRule | null {
  switch (decision?.reason) {
    case 'super-user':
    case 'no-acl-found':
      return [decision.reason];
    case 'acl': {
      const { permission, host, principal, operation, resourceType, name, patternType } = decision.acl;
      return ['acl', permission, host, principal, operation, resourceType, name, patternType];
    }
    case 'role': {
      const { role, scope, principal, pattern } = decision.binding;
      return pattern
        ? ['role', role, scope, principal, pattern.resourceType, pattern.name, pattern.patternType]
        : ['role', role, scope, principal];
    }
    default:
      return null;
  }
}

const encodedLength = (text: string): number => encodeURIComponent(text.toWellFormed()).replaceAll('*', '%2A').length;

/** Cuts the texts of one event, and notes whether it had to. */
class TextLimits {
  hasCut = false;

  text(text: string, most: number): string {
    if (text.length <= most) return text;
    this.hasCut = true;
    // A slice would keep the whole text in memory for as long as the event waits.
    return Buffer.from(text.slice(0, most)).toString();
  }

  encoded(text: string, most: number): string {
    if (text.length * MOST_GROWTH <= most) return text;
    let length = Math.min(text.length, most);
    for (let size = encodedLength(text.slice(0, length)); size > most; size = encodedLength(text.slice(0, length)))
      length = Math.floor((length * most) / size);
    return this.text(text, length);
  }

  scope(scope: Scope): Scope {
    if (scope.length <= MAX_ENCODED_CLUSTER_ID) return scope;
    const ids = Object.entries(clustersOf(scope)).map(([type, id]) => {
      const kept = this.encoded(id, MAX_ENCODED_CLUSTER_ID);
      // A scope has no blank ID.
      return [type, kept.trim() === '' ? '…' : kept];
    });
    return scopeOf(Object.fromEntries(ids));
  }

  /** Leaves out the large fields, such as `before` and `after` of a long audit configuration. The history has them. */
  request(request: AuditFact['request']): string {
    if (!request) return '';
    const json = JSON.stringify(request);
    if (json.length <= MAX_REQUEST) return json;
    this.hasCut = true;
    const fields = Object.entries(request);
    const fits = ([, value]: [string, unknown]): boolean =>
      JSON.stringify(value ?? null).length < MAX_REQUEST / fields.length;
    return JSON.stringify(Object.fromEntries(fields.filter(fits)));
  }
}
