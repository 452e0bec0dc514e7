// Imports point one way. Each folder of src/ may import itself and the folders listed for it.
const base = ['model', 'config'];
const core = [...base, 'engine', 'store', 'identity', 'audit', 'formats'];
const allowed = {
  model: [],
  config: ['model'],
  engine: ['model'],
  formats: ['model'],
  store: base,
  identity: base,
  audit: base,
  services: core,
  kafka: [...core, 'services'],
  enforcement: [...core, 'services', 'kafka'],
  http: [...core, 'services', 'generated'],
  wiring: [...core, 'services', 'kafka', 'enforcement', 'http'],
  console: ['model', 'generated'],
  cli: [...core, 'services', 'generated', 'wiring'],
};

module.exports = {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'known-folders',
      severity: 'error',
      from: { path: '^src/[^/]+/', pathNot: `^src/(${Object.keys(allowed).join('|')}|generated)/` },
      to: {},
    },
    {
      name: 'only-the-cli-starts-the-server',
      severity: 'error',
      from: { pathNot: '^src/cli/' },
      to: { path: '^src/server' },
    },
    ...Object.entries(allowed).map(([folder, others]) => ({
      name: `imports-of-${folder}`,
      severity: 'error',
      from: { path: `^src/${folder}/` },
      to: { path: '^src/[^/]+/', pathNot: `^src/(${[folder, ...others].join('|')})/` },
    })),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: '^src/' },
};
