// Compiles lib/ to dist/ with esbuild.
//
// Each module of lib/ has a CommonJS file at the same path in dist/. Any of them can therefore be
// an entry point or a thread's script, and there is one copy of each class for `import` and
// `require` alike. `import()` becomes a `require` that runs on first use, which also works in jest.
//
// The core, which is all that `require("distributary")` loads at once, is bundled into
// dist/core.js, because finding and reading hundreds of files takes longer than running them. The
// file of a core module only hands on that module's exports from the bundle.
const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require("node:fs");
const { dirname, join, relative, sep } = require("node:path");
const esbuild = require("esbuild");
const { peerDependencies } = require("../package.json");
const { compilerOptions } = require("../tsconfig.json");
const { PLAIN_EXPORTS, exportsMayChange } = require("./plain-exports");

const root = join(__dirname, "..");
const lib = join(root, "lib");
const dist = join(root, "dist");
const CORE = join(dist, "core.js");

/**
 * A user's ES module bundle has no `require`, which we and our CommonJS dependencies need for Node's
 * own modules. esbuild's stand-in for it looks for a global one, so that is supplied, and only there.
 */
const PRELUDE =
  `"use strict"; if (typeof require.resolve !== "function") globalThis.require ??= ` +
  `process.getBuiltinModule?.("module").createRequire(` +
  `process.getBuiltinModule("path").resolve(process.argv[1] ?? "bundle.js"));`;

const OPTIONS = {
  absWorkingDir: root,
  bundle: true,
  format: "cjs",
  platform: "node",
  target: compilerOptions.target,
  supported: { "dynamic-import": false },
  sourcemap: "linked",
  // With the sources, the maps would double in size, and tsx has Node parse them at start-up.
  sourcesContent: false,
  write: false,
  logLevel: "warning",
};

const sources = new Map(
  readdirSync(lib, { recursive: true })
    .filter((name) => /(?<!\.d)\.ts$/.test(name))
    .map((name) => [join(lib, name), readFileSync(join(lib, name), "utf8")]),
);

const outputOf = (source) => join(dist, relative(lib, source)).replace(/\.ts$/, ".js");
const sourceOf = (path) => [`${path}.ts`, join(path, "index.ts")].find((file) => sources.has(file));
const pathFrom = (file, target) =>
  `./${relative(dirname(file), target).replaceAll(sep, "/")}`.replace(/^\.\/\.\./, "..");
const idOf = (source) => pathFrom(CORE, outputOf(source)).replace(/\.js$/, "");

module.exports = async function compile() {
  const core = await findCore();
  const others = [...sources.keys()].filter((source) => !core.includes(source));
  await Promise.all([bundleCore(core), compileApart(others)]);
  writeCoreModules(core);
};

/** The modules that lib/index.ts leads to through `import` statements. */
async function findCore() {
  const entry = join(lib, "index.ts");
  const { metafile } = await esbuild.build({
    ...OPTIONS,
    entryPoints: [entry],
    outfile: CORE,
    sourcemap: false,
    metafile: true,
    plugins: [link({ joinsImports: true })],
  });
  return Object.keys(metafile.inputs)
    .map((path) => join(root, path))
    .filter((path) => sources.has(path));
}

async function bundleCore(core) {
  for (const source of core) {
    if (/\b__dirname\b|\brequire\.resolve\("\./.test(sources.get(source))) {
      throw new Error(`${source} asks where it lies, so it must be loaded with import().`);
    }
  }
  const id = (source) => JSON.stringify(idOf(source));
  const contents = [
    // The entry comes first, so that modules run in the order in which it imports them.
    `import "./index";`,
    ...core.map((source, index) => `import * as module${index} from ${id(source)};`),
    `export const modules = { ${core.map((source, index) => `${id(source)}: module${index}`)} };`,
    `export const plainExports = ${PLAIN_EXPORTS};`,
  ].join("\n");
  const { outputFiles } = await esbuild.build({
    ...OPTIONS,
    stdin: { contents, resolveDir: lib, sourcefile: "core.js" },
    outfile: CORE,
    // A user's bundler renames classes at the top level of a file, but not inside a function.
    banner: { js: `${PRELUDE} (function () {` },
    footer: { js: "})();" },
    plugins: [link({ joinsImports: true })],
  });
  for (const { path, text } of outputFiles)
    write(path, path === CORE ? withClassNames(text) : text);
}

async function compileApart(modules) {
  const { outputFiles } = await esbuild.build({
    ...OPTIONS,
    entryPoints: modules,
    outbase: lib,
    outdir: dist,
    banner: { js: PRELUDE },
    plugins: [link({ joinsImports: false })],
  });
  const texts = new Map(outputFiles.map(({ path, text }) => [path, text]));
  for (const source of modules) {
    const file = outputOf(source);
    const code = withClassNames(texts.get(file));
    const end = code.lastIndexOf("//# sourceMappingURL");
    const exports = `${PLAIN_EXPORTS}(module.exports, ${exportsMayChange(sources.get(source))})`;
    write(file, `${code.slice(0, end)}module.exports = ${exports};\n${code.slice(end)}`);
    write(`${file}.map`, texts.get(`${file}.map`));
  }
}

function writeCoreModules(core) {
  const { modules } = require(CORE);
  for (const source of core) {
    const file = outputOf(source);
    const id = idOf(source);
    const mayChange = exportsMayChange(sources.get(source));
    write(
      file,
      `const { modules, plainExports } = require(${JSON.stringify(pathFrom(file, CORE))});\n` +
        `module.exports = plainExports(modules[${JSON.stringify(id)}], ${mayChange});\n` +
        `Object.defineProperty(module.exports, "__esModule", { value: true });\n` +
        // Node finds the names for `import` by reading this line, which never runs.
        `0 && (module.exports = { ${Object.keys(modules[id]).join(", ")} });\n`,
    );
  }
}

/** Decides for each import whether it joins the bundle, or which file it requires when it runs. */
function link({ joinsImports }) {
  const isPeer = (path) =>
    Object.keys(peerDependencies).some((name) => `${path}/`.startsWith(`${name}/`));
  const setup = (build) => {
    build.onResolve({ filter: /./ }, ({ path, kind, importer, resolveDir }) => {
      if (kind === "entry-point") return undefined;
      const from = joinsImports ? CORE : outputOf(importer);
      if (isPeer(path)) return { path: pathFrom(from, writePeerModule(path)), external: true };
      if (!path.startsWith(".")) return { path, external: true };
      const target = join(resolveDir, path);
      const source = sourceOf(target);
      if (source && joinsImports && kind === "import-statement") return { path: source };
      if (source) return { path: pathFrom(from, outputOf(source)), external: true };
      // Anything else, such as package.json, must lie at the same place when seen from dist/.
      const file = require.resolve(target);
      return { path: pathFrom(from, join(dist, relative(lib, file))), external: true };
    });
  };
  return { name: "link", setup };
}

/** Bundlers include an optional peer if it is installed, and pass over it if a `try` surrounds it. */
function writePeerModule(name) {
  const file = join(dist, "peers", `${name}.js`);
  const load = `module.exports = require(${JSON.stringify(name)});`;
  write(file, `try {\n  ${load}\n} catch (error) {\n  throw error;\n}\n`);
  return file;
}

/**
 * esbuild writes a class that mentions itself as `var A = class _A`, and users would see the name
 * `_A`. Its `keepNames` would mend that, but at a cost to every closure made. This restores the
 * declaration, and keeps each column where the source map has it.
 */
function withClassNames(code) {
  const classes = /^var (\w+) = class (_\w+)( [^]*?^\};)$/gm;
  return code.replace(classes, (whole, name, alias, body) => {
    const head = `class ${name}`.padEnd(whole.length - body.length);
    return head + body.replace(new RegExp(`\\b${alias}\\b`, "g"), name.padEnd(alias.length));
  });
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
