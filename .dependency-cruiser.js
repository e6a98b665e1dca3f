// Which folder may import from which. Imports of types count too.

const KERNEL = ['src/kernel/protocol.ts', 'src/kernel/math', 'src/kernel/memory'];
const LEARNERS = ['src/kernel/classic', 'src/kernel/auto'];
const BASE = ['src/base', 'src/shape'];
const FORMATS = [...BASE, 'src/formats', 'src/formats/model'];
const LIBRARY = [...FORMATS, 'src/lwpr'];
const READERS = ['src/formats/arrays', 'src/formats/table', 'src/formats/recordings'];
const LOGS = [...LIBRARY, ...READERS, 'src/logs'];
const DASHBOARD_PROTOCOL = 'src/wire/dashboard-protocol.ts';
const WIRE = [...LOGS, DASHBOARD_PROTOCOL, 'src/wire'];

/** Each layer, and the others that it may import from. A layer names only ones above it here. */
const LAYERS = {
  'src/kernel/protocol.ts': [],
  'src/kernel/host.ts': [],
  'src/kernel/waiting.ts': ['src/kernel/host.ts'],
  'src/kernel/math': [],
  'src/kernel/memory': ['src/kernel/protocol.ts', 'src/kernel/host.ts', 'src/kernel/math'],
  'src/kernel/search': KERNEL,
  'src/kernel/classic': [...KERNEL, 'src/kernel/search'],
  'src/kernel/algebra': KERNEL,
  'src/kernel/auto': [
    ...KERNEL,
    'src/kernel/algebra',
    'src/kernel/host.ts',
    'src/kernel/waiting.ts',
  ],
  'src/kernel/threads': [...KERNEL, ...LEARNERS, 'src/kernel/search', 'src/kernel/waiting.ts'],
  'src/kernel': [...KERNEL, ...LEARNERS, 'src/kernel/threads'],

  'src/base': [],
  'src/shape': [],
  'src/formats': BASE,
  'src/formats/model': [...BASE, 'src/formats'],
  'src/formats/arrays': [...BASE, 'src/formats'],
  'src/formats/table': [...BASE, 'src/formats', 'src/formats/arrays'],
  'src/formats/recordings': [...BASE, 'src/formats', 'src/formats/table'],
  'src/lwpr': [...FORMATS, 'src/kernel/protocol.ts'],
  'src/logs': [...LIBRARY, ...READERS],
  [DASHBOARD_PROTOCOL]: [],
  'src/wire': [...LOGS, DASHBOARD_PROTOCOL],
  'src/store': ['src/base'],
  'src/simulation': ['src/base'],
  'src/pool': WIRE,
  'src/models': [...WIRE, 'src/pool', 'src/store'],
  'src/tuning': [...WIRE, 'src/pool'],
  'src/http': [...WIRE, 'src/models', 'src/tuning'],
  'src/service': [...WIRE, 'src/http', 'src/models', 'src/tuning', 'src/pool', 'src/store'],
  'src/client': [...LIBRARY, 'src/tuning'],
  'src/dashboard': [
    ...LIBRARY,
    DASHBOARD_PROTOCOL,
    'src/formats/table',
    'src/client',
    'src/tuning',
  ],
  'src/cli': [...WIRE, 'src/service', 'src/client', 'src/tuning', 'src/pool', 'src/simulation'],
  'src/index.ts': [...LIBRARY, 'src/client', 'src/tuning'],
  workers: [...WIRE, 'src/pool', 'src/tuning'],
};

/** Matches a layer's files, but not those of a layer inside it. */
function filesOf(layer) {
  const inner = Object.keys(LAYERS).filter((other) => other.startsWith(`${layer}/`));
  return `^${inner.map((other) => `(?!${other}(/|$))`).join('')}${layer}(/|$)`;
}

const OURS = '^(src|workers)/';

export default {
  allowedSeverity: 'error',
  allowed: [
    { from: {}, to: { pathNot: OURS } },
    ...Object.entries(LAYERS).map(([layer, others]) => ({
      from: { path: filesOf(layer) },
      to: { path: [layer, ...others].map(filesOf) },
    })),
  ],
  forbidden: [
    { name: 'no-circle', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'unresolved',
      severity: 'error',
      from: {},
      to: { path: '^\\.', couldNotResolve: true },
    },
    {
      name: 'fastify-only-in-http',
      severity: 'error',
      from: { pathNot: '^src/http/' },
      to: { path: 'node_modules/(fastify/|@fastify/(?!busboy))' },
    },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
