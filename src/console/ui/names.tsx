// Names that users chose. They are only ever drawn as text.
import type { VNode } from 'preact';
import { isWildcard } from '../../model/pattern.js';
import { EVERYONE } from '../../model/principal.js';
import { type Pattern, paramsOfPattern } from '../vocabulary.js';
import { seesOthers, useWorkspace } from '../workspace.js';

const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]|(?! )\p{Zs}|^ | $/gu;

/** Spells out what cannot be seen, so that one name cannot pass for another or turn its neighbours round. */
export function legible(text: string): string {
  return text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16).toUpperCase()}}`);
}

/** A longer name may be broken anywhere, so that it cannot push a table off the page. */
const SHORT_NAME = 26;

export function Name({ text }: { readonly text: string }): VNode {
  const shown = legible(text);
  return <bdi class={shown.length <= SHORT_NAME ? 'name short' : 'name'}>{shown}</bdi>;
}

/** A link to the principal's page, where the user may open it. */
export function Principal({ name }: { readonly name: string }): VNode {
  const { me, cluster, link } = useWorkspace();
  if (name === EVERYONE) return <Name text={`${name} (everyone)`} />;
  const hasPage = /^(User|Group):./.test(name) && (seesOthers(cluster) || name === me.principal);
  if (!hasPage) return <Name text={name} />;
  return (
    <a href={link('principal', { name })}>
      <Name text={name} />
    </a>
  );
}

/** A prefix is said in a word, since a literal name may itself end in `*`. */
export function PatternName({ pattern }: { readonly pattern: Pattern }): VNode {
  return (
    <>
      <Name text={pattern.name} />
      {pattern.patternType === 'PREFIXED' && <span class="tag"> prefix</span>}
      {isWildcard(pattern) && <span class="tag"> all</span>}
    </>
  );
}

/** Without a pattern, a role holds in the whole cluster. */
export function Resource({ pattern }: { readonly pattern: Pattern | undefined }): VNode {
  const { link } = useWorkspace();
  if (!pattern) return <span class="muted">the whole cluster</span>;
  return (
    <a class="resource" href={link('resource', paramsOfPattern(pattern))}>
      <span class="muted">{pattern.resourceType}</span> <PatternName pattern={pattern} />
    </a>
  );
}

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function Time({ at }: { readonly at: string }): VNode {
  return (
    <time dateTime={at} title={at}>
      {TIME.format(new Date(at))}
    </time>
  );
}
