import { quote } from '../../model/errors.js';

const WARNINGS = {
  unnamedUser: 'User entries without a usable name are left out; see ldap.user.name.attribute and its pattern',
  ambiguousUser: 'Names that several user entries share cannot sign in, and their groups grant them nothing',
  ambiguousMember: 'Names that several members share get nothing from their groups',
  ambiguousGroup: 'Names that several groups share grant nothing; narrow ldap.group.search.base',
  stranger: 'Members that the user search does not find get nothing from their groups; see ldap.user.search.base',
  unmatchedMember: 'Members that do not match ldap.group.member.attribute.pattern are left out',
  unnamedMember: 'Members whose DN shows no user name are left out; set ldap.group.member.attribute.pattern',
  outsideGroup: 'Groups outside ldap.group.search.base grant nothing, but their DENYs hold; widen or remove that key',
  unreadGroup: 'Groups whose own entry cannot be read may be nested in others, whose DENYs are then missed',
};

/** What the operator should know about one reading. */
export class Findings {
  /** What the searching account needs and cannot read. */
  readonly gaps: string[] = [];
  private readonly remarks: string[] = [];
  private readonly tallies = new Map<keyof typeof WARNINGS, { count: number; example: string }>();

  /** Counts one more entry of a kind. */
  note(kind: keyof typeof WARNINGS, example: string): void {
    const tally = this.tallies.get(kind) ?? { count: 0, example };
    this.tallies.set(kind, { ...tally, count: tally.count + 1 });
  }

  remark(text: string): void {
    this.remarks.push(text);
  }

  /** Says nothing without a DN. */
  cannotRead(attribute: string, dns: readonly string[], consequence: string): void {
    const [example] = dns;
    if (example === undefined) return;
    this.gaps.push(
      `The searching account cannot read ${attribute} of some entries (${dns.length}, such as ${quote(example)}), ` +
        `so ${consequence}; let ldap.bind.dn read and search that attribute`,
    );
  }

  warnings(): string[] {
    const tallied = [...this.tallies].map(
      ([kind, { count, example }]) => `${WARNINGS[kind]} (${count}, such as ${quote(example)})`,
    );
    return [...this.gaps, ...tallied, ...this.remarks];
  }
}
