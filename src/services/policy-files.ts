import { createHash } from 'node:crypto';
import { decide } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import { readSentFile, type SentFile } from '../formats/parts.js';
import { checkAt, describePlace, type Place, type PolicyFile } from '../formats/policy-file.js';
import { parseAction } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import type { Change } from '../model/change.js';
import { conflict, quote } from '../model/errors.js';
import { HeapPace } from '../model/heap.js';
import { parseHost } from '../model/host.js';
import { forEachInSteps, mapInSteps } from '../model/pace.js';
import { describeScope, type Scope } from '../model/scope.js';
import { Turns } from '../model/turns.js';
import { requireAdminOrSelf } from './access.js';
import type { CommitOptions } from './changes.js';
import type { ScopeWarning } from './cluster-names.js';
import { type Core, subjectFor } from './core.js';
import { FileEdits } from './file-edits.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { type Preview, policyAfter, previewEdits } from './preview.js';
import { checkRevision, editRights, rightsByEdit } from './rule-changes.js';
import { requireSomeReading } from './rule-reader.js';

/** Files of more parts than this are worked on one at a time, since each may take much memory. */
const MOST_PARTS_SIDE_BY_SIDE = 16;

export interface Failure {
  readonly at: Place;
  readonly message: string;
}

export interface FilePlan {
  readonly preview: Preview;
  readonly scopes: readonly Scope[];
  readonly scopeWarnings: readonly ScopeWarning[];
  readonly unchanged: number;
  readonly expired: number;
  readonly expectations: number;
  readonly failures: readonly Failure[];
}

export class PolicyFileService {
  private readonly longFiles = new Turns();
  /** The apply that follows a plan sends the same parts. The garbage collector may take the file at any time. */
  private latest: { readonly digest: string; readonly file: WeakRef<PolicyFile> } | undefined;

  constructor(private readonly core: Core) {}

  /** Changes nothing, and needs only the right to read, so that a review can run under a read-only account. */
  plan(caller: Caller, sent: SentFile, prune: boolean): Promise<FilePlan> {
    const { live, home } = this.core;
    requireSomeReading(live.current(), caller, home);
    return this.withFile(sent, async (file) => {
      // Should the policy move while this runs, the plan's revision is already stale and cannot be applied.
      const [policy, revision] = [live.current(), live.revision];
      const found = await FileEdits.of(policy, caller, this.core, file, prune);
      const failures = await this.failuresOf(policy, caller, file, found);
      const preview = await previewEdits(this.core, caller, found.edits, revision);
      const { unchanged, expired } = found;
      const scopes = [...new Set(file.sections.map((section) => found.resolve(section.scope)))];
      return {
        preview,
        scopes,
        scopeWarnings: found.scopeWarnings(),
        unchanged,
        expired,
        expectations: file.expectations.length,
        failures,
      };
    });
  }

  /** All of it or nothing, as one revision. Undefined when there was nothing to change. */
  apply(
    caller: Caller,
    sent: SentFile,
    prune: boolean,
    { ifRevision, isConfirmed }: CommitOptions = {},
  ): Promise<Change | undefined> {
    const { changes, live, home } = this.core;
    const attempt = { caller, action: 'ApplyPolicy', isConfirmed };
    changes.precheck(attempt, (policy) => requireSomeReading(policy, caller, home));
    return this.withFile(sent, (file) =>
      changes.commit(attempt, async (policy, current) => {
        checkRevision(live.revision, ifRevision);
        const found = await FileEdits.of(policy, current, this.core, file, prune);
        const rightFor = editRights(policy, current, home);
        const rights = await rightsByEdit(found.edits, (edit, index) =>
          checkAt(found.places[index] ?? 'The file', () => rightFor(edit)),
        );
        await requireNoLastingGain(policy, current, home, found.edits);
        const [failure] = await this.failuresOf(policy, current, file, found);
        if (failure) throw conflict(`${describePlace(failure.at)}: ${failure.message}, so nothing was changed`);
        return { edits: found.edits, right: rights };
      }),
    );
  }

  private withFile<Result>(sent: SentFile, use: (file: PolicyFile) => Promise<Result>): Promise<Result> {
    const work = async (): Promise<Result> => use(await this.read(sent));
    return (sent.parts?.length ?? 0) > MOST_PARTS_SIDE_BY_SIDE ? this.longFiles.take(work) : work();
  }

  /** Only the reading is spared. Rights are checked, and edits worked out, for each request. */
  private async read(sent: SentFile): Promise<PolicyFile> {
    if (sent.policy !== undefined) return readSentFile(sent);
    const hash = createHash('sha256');
    await forEachInSteps(sent.parts ?? [], (part) => hash.update(`${part.length}:`).update(part));
    const digest = hash.digest('base64');
    const file = (this.latest?.digest === digest && this.latest.file.deref()) || (await readSentFile(sent));
    this.latest = { digest, file: new WeakRef(file) };
    return file;
  }

  /** Each expectation needs the right that `authorize` would. */
  private async failuresOf(policy: Policy, caller: Caller, file: PolicyFile, found: FileEdits): Promise<Failure[]> {
    if (file.expectations.length === 0) return [];
    const edited = await policyAfter(policy, found.edits);
    const results = await mapInSteps(
      file.expectations,
      ({ at, value }) =>
        checkAt(at, () => {
          const { principal, operation, resourceType, name, host, allowed } = value;
          const scope = found.resolve(value.scope);
          requireAdminOrSelf(policy, caller, scope, principal);
          const subject = subjectFor(this.core.accounts, caller, principal);
          const action = parseAction(scope, resourceType, name, operation);
          if (decide(edited, subject, action, parseHost(host ?? '')).allowed === allowed) return undefined;
          const access = `${operation} on ${resourceType} ${quote(name)}${host ? ` from ${host}` : ''}`;
          const [expected, actual] = allowed ? ['allowed', 'denied'] : ['denied', 'allowed'];
          const message = `${quote(principal)} must be ${expected} ${access} in ${describeScope(scope)}, but would be ${actual}`;
          return { at, message };
        }),
      new HeapPace(32),
    );
    return results.filter((failure) => failure !== undefined);
  }
}
