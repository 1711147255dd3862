// Builds dist/: compiles the TypeScript, then copies the files that it reads at run time.
const { execFileSync } = require("node:child_process");
const { chmodSync, cpSync, existsSync, rmSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");
const dist = join(root, "dist");

rmSync(dist, { recursive: true, force: true });
execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", root], {
  stdio: "inherit",
});
cpSync(join(root, "lib"), dist, { recursive: true, filter: (path) => !path.endsWith(".ts") });

const command = join(dist, "cli/main.js");
if (existsSync(command)) chmodSync(command, 0o755);

// Building never needs Java. Without a JDK and Flink's jars, the classes are compiled on first use.
require(join(dist, "flink/client/toolchain")).shipClasses();
