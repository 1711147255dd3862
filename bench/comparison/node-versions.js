const { execFileSync } = require("node:child_process");
const { existsSync } = require("node:fs");
const { join } = require("node:path");

/** The program of a major version of Node: this one, or else one from the npm package `node`. */
function nodeProgram(major) {
  if (major === parseInt(process.versions.node)) return process.execPath;
  const isWindows = process.platform === "win32";
  const home = join(__dirname, `../../.cache/node-${major}`);
  const program = join(home, "node_modules/node/bin", isWindows ? "node.exe" : "node");
  if (!existsSync(program)) {
    const args = ["install", "--silent", "--no-package-lock", "--prefix", home, `node@${major}`];
    execFileSync("npm", args, { stdio: "inherit", shell: isWindows });
  }
  return program;
}

function fullNodeVersion(major) {
  return execFileSync(nodeProgram(major), ["-p", "process.versions.node"], {
    encoding: "utf8",
  }).trim();
}

module.exports = { fullNodeVersion, nodeProgram };
