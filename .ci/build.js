// Builds dist/: the code, its declarations, and the files that it reads at run time.
// With --no-types it leaves out the declarations, which take most of the time.
// Types are checked by `npm run typecheck`, not here.
const { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const manifest = require("../package.json");
const compile = require("./compile");
const entryPoints = require("./entry-points");

const root = join(__dirname, "..");
const dist = join(root, "dist");

/** Users need only the declarations that the entry points lead to. */
function writeDeclarations() {
  const ts = require("typescript");
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  Object.assign(options, { noCheck: true, emitDeclarationOnly: true });
  const reached = new Set(entryPoints.map(({ source }) => source));
  const program = ts.createProgram([...reached], options);
  for (const source of reached) {
    const { diagnostics } = program.emit(program.getSourceFile(source), (path, text) => {
      ts.sys.writeFile(path, text);
      for (const { fileName } of ts.preProcessFile(text).importedFiles) {
        if (!fileName.startsWith(".")) continue;
        const { resolvedModule } = ts.resolveModuleName(fileName, source, options, ts.sys);
        if (resolvedModule.extension === ".ts") reached.add(resolvedModule.resolvedFileName);
      }
    });
    if (diagnostics.length > 0) {
      throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
    }
  }
}

/** The declarations must compile for a user who has not installed an optional peer. */
function excuseMissingPeers() {
  const peers = Object.keys(manifest.peerDependencies).join("|");
  const imports = new RegExp(`^(?:import|export) .* from "(?:${peers})"`, "gm");
  for (const name of readdirSync(dist, { recursive: true })) {
    if (!/\.d\.m?ts$/.test(name)) continue;
    const text = readFileSync(join(dist, name), "utf8");
    writeFileSync(join(dist, name), text.replace(imports, "// @ts-ignore: an optional peer\n$&"));
  }
}

/** A user's bundle takes no folders along, so the module that reads the page is given its text. */
async function embedDashboardPage() {
  const file = join(dist, "dashboard/page-files.js");
  const files = JSON.stringify([...(await require(file).loadPageFiles())]);
  writeFileSync(file, `exports.loadPageFiles = async () => new Map(${files});\n`);
  rmSync(`${file}.map`);
}

async function build() {
  rmSync(dist, { recursive: true, force: true });
  cpSync(join(root, "lib"), dist, { recursive: true, filter: (path) => !path.endsWith(".ts") });
  await compile();
  await embedDashboardPage();
  chmodSync(join(root, manifest.bin.distributary), 0o755);
  if (!process.argv.includes("--no-types")) writeDeclarations();
  excuseMissingPeers();
  // Building never needs Java. Without a JDK and Flink's jars, the classes are compiled on first use.
  await require(join(dist, "runners/flink/client/toolchain")).shipClasses();
}

// .ci/run sets this once it has built, so that suites which run side by side leave dist/ alone.
if (process.env.ALREADY_BUILT !== root) void build();
