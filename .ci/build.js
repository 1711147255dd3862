// Builds dist/: compiles the TypeScript, then copies the files that it reads at run time.
const { execFileSync } = require("node:child_process");
const { chmodSync, cpSync, readdirSync, readFileSync, rmSync } = require("node:fs");
const { dirname, join } = require("node:path");
const manifest = require("../package.json");
const linkCore = require("./link-core");

const root = join(__dirname, "..");
const dist = join(root, "dist");

/** Users need only the declarations that the entry points lead to. */
function removeInternalDeclarations() {
  const entries = Object.values(manifest.exports).flatMap(({ types }) => types ?? []);
  const reached = new Set(entries.map((path) => join(root, path)));
  for (const file of reached) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(
      /(?:from |import\()"(\.[^"]*(?<!\.mjs))"/g,
    )) {
      reached.add(require.resolve(join(dirname(file), path)).replace(/\.js$/, ".d.ts"));
    }
  }
  for (const name of readdirSync(dist, { recursive: true })) {
    if (name.endsWith(".d.ts") && !reached.has(join(dist, name))) rmSync(join(dist, name));
  }
}

rmSync(dist, { recursive: true, force: true });
if (process.argv.includes("--no-types")) {
  require("esbuild").buildSync({
    entryPoints: [join(root, "lib/**/*.ts")],
    outdir: dist,
    format: "cjs",
    platform: "node",
    target: "node20",
    supported: { "dynamic-import": false },
  });
} else {
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", root], {
    stdio: "inherit",
  });
  removeInternalDeclarations();
  linkCore(dist);
}
cpSync(join(root, "lib"), dist, { recursive: true, filter: (path) => !path.endsWith(".ts") });
chmodSync(join(root, manifest.bin.distributary), 0o755);

// Building never needs Java. Without a JDK and Flink's jars, the classes are compiled on first use.
require(join(dist, "runners/flink/client/toolchain")).shipClasses();
