const { spawnSync } = require("node:child_process");
const { readFileSync, writeFileSync } = require("node:fs");
const { delimiter, join } = require("node:path");
const { runChild } = require("../support/child");
const { inScratchFolder } = require("../support/scratch");

const PROJECT = join(__dirname, "../flink");
const BUILD = join(__dirname, "../../.cache/bench-flink");
const JVM_OPTIONS = ["-XX:+UseParallelGC", "-Xmx4g"];

function maven(...args) {
  // On Windows, `mvn` is a batch file.
  const shell = process.platform === "win32";
  return spawnSync("mvn", ["--batch-mode", ...args], { cwd: PROJECT, encoding: "utf8", shell });
}

/** The version of Java, if Java 17 or later and Maven are both installed. */
function javaVersion() {
  const { stdout } = spawnSync("java", ["--version"], { encoding: "utf8" });
  const version = /\d[\d.]*/.exec(stdout ?? "")?.[0];
  return parseInt(version) >= 17 && maven("--version").status === 0 ? version : undefined;
}

/** Fetches Flink, the first time, and compiles the jobs. */
function buildFlinkJobs() {
  const { status, stdout, stderr } = maven("--quiet", "compile");
  if (status !== 0) throw new Error(`Maven could not build ${PROJECT}.\n${stdout}${stderr}`);
}

function runOnFlink(task) {
  const libraries = readFileSync(join(BUILD, "classpath.txt"), "utf8").trim();
  const classPath = [join(BUILD, "classes"), libraries].join(delimiter);
  return inScratchFolder((folder) => {
    const taskFile = join(folder, "task.json");
    writeFileSync(taskFile, JSON.stringify(task));
    const options = [...JVM_OPTIONS, `-Djava.io.tmpdir=${folder}`, "-cp", classPath];
    return runChild("java", [...options, "bench.Main", taskFile]);
  });
}

module.exports = { buildFlinkJobs, javaVersion, runOnFlink };
