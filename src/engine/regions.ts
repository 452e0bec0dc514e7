// Two patterns either nest or are apart, and so do two hosts. Some rules therefore cut the names and the addresses into
// regions, each a pattern or host without those inside it, and one decision holds for a whole region.
import { ANY_HOST, type Cidr, type Host, inRange, isCidr, parseCidr, parseHost } from '../model/host.js';
import { compareText } from '../model/names.js';
import { covers, isWildcard, patternOf, type ResourcePattern } from '../model/pattern.js';
import { fixedNameOf } from '../model/products.js';
import type { Hosts } from '../model/reach.js';

/** A name that only the patterns which contain this one cover. No stored name holds a NUL. */
export function probeOf(pattern: ResourcePattern): string {
  if (isWildcard(pattern)) return '\0';
  return pattern.patternType === 'PREFIXED' ? `${pattern.name}\0` : pattern.name;
}

/** The name that a question about this resource is decided on. */
export const nameAsked = (resource: ResourcePattern): string =>
  resource.patternType === 'PREFIXED' ? probeOf(resource) : resource.name;

export const isOneName = (pattern: ResourcePattern): boolean =>
  pattern.patternType === 'LITERAL' && !isWildcard(pattern);

/** Unique, and in text order a pattern comes just ahead of those that it contains. */
export function patternKey(pattern: ResourcePattern): string {
  if (isWildcard(pattern)) return `${pattern.resourceType}\0`;
  return `${pattern.resourceType}\0${pattern.name}\0${pattern.patternType === 'PREFIXED' ? 0 : 1}`;
}

/** The pattern alone. A type that has only one resource has only one region. */
export function regionOf(pattern: ResourcePattern): ResourcePattern {
  const { resourceType } = pattern;
  const name = fixedNameOf(resourceType);
  const isFixed = name !== undefined && covers(pattern, resourceType, name);
  return isFixed ? { resourceType, name, patternType: 'LITERAL' } : patternOf(pattern);
}

export interface HostRegion {
  /** As an ACL writes it. */
  readonly text: string;
  /** Absent for every host. */
  readonly range?: Cidr;
  readonly probe?: Host;
}

/** The addresses that an ACL's host matches. Undefined for `*`, and for a host that never matches. */
export function rangeOf(aclHost: string): Cidr | undefined {
  if (isCidr(aclHost)) {
    const range = parseCidr(aclHost);
    return typeof range === 'string' ? undefined : { ...range, value: range.value - (range.value % sizeOf(range)) };
  }
  const host = parseHost(aclHost);
  return host?.text === aclHost ? { bits: host.bits, prefixLength: host.bits, value: host.value } : undefined;
}

const sizeOf = (range: Cidr): bigint => 1n << BigInt(range.bits - range.prefixLength);

export function rangeContains(outer: Cidr | undefined, inner: Cidr | undefined): boolean {
  return !outer || (inner !== undefined && outer.prefixLength <= inner.prefixLength && inRange(outer, inner));
}

/** Every host, then the regions that these hosts of ACLs make, each just ahead of those inside it. */
export function hostRegions(aclHosts: Iterable<string>): HostRegion[] {
  const ranges = [...new Set(aclHosts)]
    .flatMap((text) => {
      const range = text === ANY_HOST ? undefined : rangeOf(text);
      return range ? [{ text, range }] : [];
    })
    .sort(
      (a, b) =>
        a.range.bits - b.range.bits ||
        Number(a.range.value - b.range.value) ||
        a.range.prefixLength - b.range.prefixLength ||
        Number(isCidr(b.text)) - Number(isCidr(a.text)) ||
        compareText(a.text, b.text),
    );
  const regions: HostRegion[] = [{ text: ANY_HOST }];
  for (const [index, { text, range }] of ranges.entries()) {
    let free = range.value;
    for (let at = index + 1; at < ranges.length; at++) {
      const inner = ranges[at]?.range;
      if (inner?.bits !== range.bits || inner.value > free || !inRange(range, inner)) break;
      if (inner.value + sizeOf(inner) > free) free = inner.value + sizeOf(inner);
    }
    // A range that others fill has no address of its own.
    if (free < range.value + sizeOf(range))
      regions.push({ text, range, probe: { text, bits: range.bits, value: free } });
  }
  return regions;
}

/** The hosts from which something holds. */
export function hostsWhere(regions: readonly HostRegion[], holds: (region: HostRegion) => boolean): Hosts[] {
  const outliner = new Outliner<HostRegion>((outer, inner) => rangeContains(outer.range, inner.range));
  for (const region of regions) outliner.add(region, holds(region));
  return outliner.outlines.map(({ region, except }) => ({
    host: region.text,
    exceptHosts: except.map(({ text }) => text),
  }));
}

/** An address among these hosts, or none if they include those that no ACL names. */
export function addressAmong({ host, exceptHosts }: Hosts): Host | undefined {
  return hostRegions([host, ...exceptHosts]).find(({ text }) => text === host)?.probe;
}

/** All of a region and of those inside it, except these. */
export interface Outline<Region> {
  readonly region: Region;
  readonly except: Region[];
}

/** Says in the fewest words where something holds. It is given each region just ahead of those inside it. */
export class Outliner<Region> {
  readonly outlines: Outline<Region>[] = [];
  private readonly around: { region: Region; outline: Outline<Region> | undefined }[] = [];

  constructor(private readonly contains: (outer: Region, inner: Region) => boolean) {}

  add(region: Region, holds: boolean): void {
    let outer = this.around.at(-1);
    for (; outer && !this.contains(outer.region, region); outer = this.around.at(-1)) this.around.pop();
    const outline = holds ? (outer?.outline ?? { region, except: [] }) : undefined;
    if (!holds) outer?.outline?.except.push(region);
    else if (outline && !outer?.outline) this.outlines.push(outline);
    this.around.push({ region, outline });
  }
}
