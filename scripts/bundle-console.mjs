// Bundles src/console into dist/console. It runs after the compiler, because it reads the compiled model.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { OPERATIONS_BY_TYPE } from '../dist/model/acl.js';

const inRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

await build({
  entryPoints: [inRoot('src/console/main.tsx'), inRoot('src/console/styles/main.css')],
  entryNames: 'console',
  outdir: inRoot('dist/console'),
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  // The table's own module needs Node, so the console cannot import it.
  define: { OPERATIONS_BY_TYPE: JSON.stringify(OPERATIONS_BY_TYPE) },
  banner: { js: '/*! Includes Preact, copyright Jason Miller, under the MIT licence in preact-license.txt. */' },
});
cpSync(inRoot('src/console/static'), inRoot('dist/console'), { recursive: true });
cpSync(inRoot('node_modules/preact/LICENSE'), inRoot('dist/console/preact-license.txt'));
