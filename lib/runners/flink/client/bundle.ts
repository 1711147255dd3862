import { readFile } from "node:fs/promises";
import { dirname, extname, join, parse, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Loader, Plugin } from "esbuild";

/** A script with all that it imports, as one ES module that starts as a worker. */
export interface Bundle {
  readonly code: Uint8Array;
  readonly sourceMap: Uint8Array;
}

const PACKAGE = join(__dirname, "../../..");

/** Each way for a module to ask where it is, and the variable that answers it in a bundle. */
const LOCATIONS = {
  __dirname: "__bundledDirname",
  __filename: "__bundledFilename",
  "import.meta.dirname": "__bundledDirname",
  "import.meta.filename": "__bundledFilename",
  "import.meta.url": "__bundledUrl",
  "import.meta.main": "__bundledIsMain",
  "require.main": "__bundledMain",
};

const ASKS_FOR_LOCATION = /\b(__dirname|__filename|import\.meta|require\.main)\b/;

/** `external` names packages to leave out. Workers load them from where the script is. */
export async function bundle(script: string, external: readonly string[] = []): Promise<Bundle> {
  const { build } = await import("esbuild");
  const entries = await entryPoints();
  const worker = JSON.stringify(join(__dirname, "../worker/main"));
  const path = JSON.stringify(script);
  const { root } = parse(script);
  try {
    const { outputFiles } = await build({
      stdin: {
        contents: `import { runWorker } from ${worker};
          runWorker(new URL("job.json", __bundle), () => import(${path}));`,
        resolveDir: dirname(script),
      },
      banner: {
        js:
          `import { createRequire as __createRequire } from "node:module"; ` +
          `const require = __createRequire(${path}), __bundle = import.meta.url;`,
      },
      bundle: true,
      platform: "node",
      format: "esm",
      target: "node20",
      // Operators and registered classes take their names from the code.
      keepNames: true,
      define: LOCATIONS,
      plugins: [resolvePackages(entries, external), keepLocations(script)],
      // Stacks then show each file's whole path.
      outfile: resolve(root, "job.mjs"),
      sourceRoot: pathToFileURL(root).href,
      sourcemap: "linked",
      sourcesContent: false,
      write: false,
      logLevel: "silent",
    });
    const file = (ending: string) =>
      outputFiles.find(({ path }) => path.endsWith(ending))!.contents;
    return { code: file(".mjs"), sourceMap: withoutNames(file(".map")) };
  } catch (cause) {
    throw new Error(
      `${script} could not be bundled. A package with native code must be installed on every ` +
        `TaskManager, and left out with --external.\n${(cause as Error).message}`,
      { cause },
    );
  }
}

/**
 * Node would name a function in a stack after the variable through which the engine called it,
 * wherever the bundler has renamed that. The functions themselves have kept their names.
 */
function withoutNames(sourceMap: Uint8Array): Uint8Array {
  const parsed = JSON.parse(Buffer.from(sourceMap).toString()) as { names: string[] };
  return Buffer.from(JSON.stringify({ ...parsed, names: parsed.names.map(() => "") }));
}

/** The module behind each entry point in package.json, by the name that a script imports. */
async function entryPoints(): Promise<Map<string, string>> {
  const { name, exports } = JSON.parse(
    await readFile(join(PACKAGE, "../package.json"), "utf8"),
  ) as {
    name: string;
    exports: Record<string, { default?: string }>;
  };
  const entries = new Map<string, string>();
  for (const [path, { default: file }] of Object.entries(exports)) {
    if (file) entries.set(name + path.slice(1), file.slice("./dist/".length, -".js".length));
  }
  return entries;
}

/** The script and the worker share this copy of the package, whichever the script would find. */
function resolvePackages(
  entries: ReadonlyMap<string, string>,
  external: readonly string[],
): Plugin {
  const isExternal = (path: string) => external.some((name) => `${path}/`.startsWith(`${name}/`));
  return {
    name: "packages",
    setup(build) {
      // The usual build of this part of the Kafka client reads a file that lies beside it.
      build.onResolve({ filter: /^@platformatic\/wasm-utils$/ }, ({ path, kind, resolveDir }) =>
        build.resolve(`${path}/bundled`, { kind, resolveDir }),
      );
      build.onResolve({ filter: /^[^./]/ }, ({ path, kind, namespace }) => {
        const entry = entries.get(path);
        if (entry !== undefined) return build.resolve(`./${entry}`, { kind, resolveDir: PACKAGE });
        if (!isExternal(path)) return undefined;
        // An import would look beside the bundle, so it becomes a call of the banner's `require`.
        return namespace === "external"
          ? { path, external: true }
          : { path, namespace: "external" };
      });
      build.onLoad({ filter: /./, namespace: "external" }, ({ path }) => ({
        contents: `module.exports = require(${JSON.stringify(path)});`,
      }));
    },
  };
}

/** Lets each module see the place that it had on the client. No line number changes. */
function keepLocations(script: string): Plugin {
  return {
    name: "locations",
    setup(build) {
      build.onLoad({ filter: /\.[cm]?[jt]s$/, namespace: "file" }, async ({ path }) => {
        const source = await readFile(path, "utf8");
        if (!ASKS_FOR_LOCATION.test(source)) return undefined;
        const isMain = path === script;
        const variables = [
          `__bundledDirname = ${JSON.stringify(dirname(path))}`,
          `__bundledFilename = ${JSON.stringify(path)}`,
          `__bundledUrl = ${JSON.stringify(pathToFileURL(path).href)}`,
          `__bundledIsMain = ${isMain}`,
          `__bundledMain = ${isMain && /\brequire\.main\b/.test(source) ? "module" : "undefined"}`,
        ];
        return {
          contents: `var ${variables.join(", ")};${source.replace(/^\uFEFF?#!.*/, "")}`,
          loader: extname(path).slice(-2) as Loader,
        };
      });
    },
  };
}
