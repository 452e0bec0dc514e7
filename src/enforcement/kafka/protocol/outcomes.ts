// What Kafka's error codes say about a write: taken, refused for good, certainly without effect, or unknown.
import type { Library } from '../../../kafka/client.js';
import { type Refusal, WriteRejected } from '../broker.js';

export interface Outcome {
  readonly errorCode: number;
  readonly errorMessage?: string | null;
}

/** Errors that are about one ACL. Any other is about the cluster or about us, and fails the whole request. */
const REFUSALS = ['UNSUPPORTED_VERSION', 'INVALID_REQUEST', 'POLICY_VIOLATION'];

/** Kafka gives these before it looks at any ACL of the request. */
const ADVICE: Readonly<Record<string, string>> = {
  SECURITY_DISABLED: 'The cluster has no authorizer; set authorizer.class.name on its brokers and controllers',
  CLUSTER_AUTHORIZATION_FAILED: "The cluster refuses the sync's principal, which needs Alter on the Cluster resource",
};

export class Outcomes {
  constructor(private readonly library: Library) {}

  explain(outcome: Outcome): string {
    const name = this.nameOf(outcome);
    if (ADVICE[name]) return `${ADVICE[name]} (${name})`;
    return outcome.errorMessage ? `${name}: ${outcome.errorMessage}` : name;
  }

  isRetriable(outcome: Outcome): boolean {
    return this.library.protocolErrors[this.nameOf(outcome)]?.canRetry === true;
  }

  /** Takes the outcomes of each ACL or filter of a write. Throws unless every one was either taken or refused. */
  refusalsIn(results: readonly (readonly Outcome[])[], sent: number, isKraft: boolean): Refusal[] {
    if (results.length !== sent) throw new Error(`The broker answered ${results.length} of ${sent} ACLs`);
    const all = results.flat();
    const [first] = all;
    if (first && all.every((outcome) => ADVICE[this.nameOf(outcome)])) throw new WriteRejected(this.explain(first));
    // UNKNOWN_SERVER_ERROR also stands for a controller that failed during the write, and for an answer that the broker
    // could not pass on. KRaft commits a request as a whole, so only beside a success is it known to be about one ACL.
    const isCommitted = isKraft && all.some(({ errorCode }) => errorCode === 0);
    const refusals = isCommitted ? [...REFUSALS, 'UNKNOWN_SERVER_ERROR'] : REFUSALS;
    const unknown = all.find((outcome) => outcome.errorCode !== 0 && !refusals.includes(this.nameOf(outcome)));
    if (unknown) throw new Error(this.explain(unknown));
    return results.map((outcomes) => {
      const refused = outcomes.find(({ errorCode }) => errorCode !== 0);
      return refused && this.explain(refused);
    });
  }

  private nameOf({ errorCode }: Outcome): string {
    return this.library.protocolErrorsCodesById[errorCode] ?? `error ${errorCode}`;
  }
}
