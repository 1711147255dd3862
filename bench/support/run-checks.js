const { spawnSync } = require("node:child_process");
const { readdirSync } = require("node:fs");
const { basename, join } = require("node:path");

const FOLDER = join(__dirname, "../checks");

const CHECKS = readdirSync(FOLDER)
  .filter((file) => file.endsWith(".js"))
  .map((file) => basename(file, ".js"));

/** Runs the named checks one after another, all of them even if one fails. True if none did. */
function runChecks(names, { small }) {
  const failed = names.filter((name) => {
    console.log(`\n== ${name}`);
    const args = [join(FOLDER, `${name}.js`), ...(small ? ["--small"] : [])];
    return spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0;
  });
  if (failed.length > 0) console.log(`\nFailed: ${failed.join(", ")}`);
  console.log(`\n${names.length - failed.length} passed, ${failed.length} failed`);
  return failed.length === 0;
}

module.exports = { CHECKS, runChecks };
