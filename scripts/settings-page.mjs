// Writes docs/settings.md from the table of settings. Build first; a test fails when the page is out of date.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const INTRO = `# Settings

<!-- Generated from src/config by \`npm run docs:settings\`. -->

A setting \`a.b\` is \`grantline.a.b\` in a Java properties file (\`grantline serve --config FILE\`) and \`GRANTLINE_A_B\` in
the environment, which wins. An empty value counts as unset. A **secret** can also be read from the file that
\`a.b.file\` names.

The keys of Confluent's Metadata Service are read from the file too, as listed under "Also", so an existing
\`server.properties\` works. Its other keys are ignored. An unknown \`grantline.*\` key, or a security setting that Grantline
cannot honour, stops the start with its name. So does a placeholder of a Kafka config provider in a value that is needed.

The file follows Java's rules for comments, separators, escapes and continuation lines. It may be UTF-8, UTF-16 or
ISO-8859-1. \`grantline check-config --config FILE\` shows what was understood, what was ignored and what is unsafe.
`;

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

export function settingsPage(sections) {
  const parts = Object.entries(sections).map(([title, table]) => {
    const rows = Object.entries(table).map(([key, { description, default: initial, aliases = [], secret }]) => {
      const others = aliases.length > 0 ? ` Also ${aliases.map(code).join(', ')}.` : '';
      return row([code(key), initial ? code(initial) : '', `${secret ? '**Secret.** ' : ''}${description}${others}`]);
    });
    return `## ${title}\n\n| Setting | Default | Meaning |\n|---|---|---|\n${rows.join('\n')}\n`;
  });
  return [INTRO, ...parts].join('\n');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { SECTIONS } = await import('../dist/config/table.js');
  writeFileSync(new URL('../docs/settings.md', import.meta.url), settingsPage(SECTIONS));
}
