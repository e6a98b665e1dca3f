// Two ESLint rules for imports. The usual plugins pass over imports of types, and these must not.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';

const ROOT = join(import.meta.dirname, '..');

/** The source file that a relative import names, as a path from the root. */
function resolve(file, specifier) {
  if (!specifier.startsWith('.')) return undefined;
  const path = join(ROOT, dirname(file), `${specifier.replace(/\.js$/, '')}.ts`);
  return existsSync(path) ? relative(ROOT, path).replaceAll(sep, '/') : undefined;
}

/** A rule that reports what `problemWith(file, imported, options)` returns for each import. */
function importRule(problemWith) {
  return {
    meta: { type: 'problem', schema: false },
    create(context) {
      const file = relative(ROOT, context.filename).replaceAll(sep, '/');
      const check = ({ source }) => {
        const imported = source?.value && resolve(file, source.value);
        const message = imported && problemWith(file, imported, context.options[0]);
        if (message) context.report({ node: source, message });
      };
      const nodes = [
        'ImportDeclaration',
        'ImportExpression',
        'ExportNamedDeclaration',
        'ExportAllDeclaration',
      ];
      return Object.fromEntries(nodes.map((node) => [node, check]));
    },
  };
}

/** A file belongs to the layer with the longest matching path. */
function layerOf(file, layers) {
  const matches = Object.keys(layers).filter(
    (path) => file === path || file.startsWith(`${path}/`),
  );
  return matches.sort((a, b) => b.length - a.length)[0];
}

/** The option maps each layer's path to the other layers that it may import from. */
const direction = importRule((file, imported, layers) => {
  const [from, to] = [layerOf(file, layers), layerOf(imported, layers)];
  if (!from || !to) return `${from ? imported : file} is in no layer of eslint.config.js.`;
  if (from === to || layers[from].includes(to)) return undefined;
  return `${from} may not import from ${to}, only from: ${layers[from].join(', ') || 'itself'}.`;
});

const importsByFile = new Map();

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(join(ROOT, file), 'utf8'));
    importsByFile.set(
      file,
      importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []),
    );
  }
  return importsByFile.get(file);
}

function pathOfImports(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = pathOfImports(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

const noCycle = importRule((file, imported) => {
  const path = pathOfImports(imported, file);
  return path && `These imports form a circle: ${[file, ...path].join(' → ')}.`;
});

export default { rules: { direction, 'no-cycle': noCycle } };
