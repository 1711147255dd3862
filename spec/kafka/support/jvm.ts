import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

const pom = join(__dirname, "pom.xml");
const sources = ["BrokerMain.java", "JavaClient.java"].map((name) => join(__dirname, name));
const cache = resolve(__dirname, "../../../.cache/kafka");

/** Starts a class with Kafka's jars at hand. These JVMs live briefly, so they are tuned to start. */
export function startJava(mainClass, args, logLevel) {
  const options = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xshare:auto"];
  const logging = `-Dorg.slf4j.simpleLogger.defaultLogLevel=${logLevel}`;
  return spawn("java", [...options, logging, "-cp", classPath(), mainClass, ...args]);
}

function classPath() {
  const jarFolder = cached("jars", [pom], (folder) =>
    run("mvn", [
      "-B",
      "-q",
      "-f",
      pom,
      "dependency:copy-dependencies",
      `-DoutputDirectory=${folder}`,
    ]),
  );
  const jars = join(jarFolder, "*");
  const classes = cached("classes", [pom, ...sources], (folder) =>
    run("javac", ["-proc:none", "-cp", jars, "-d", folder, ...sources]),
  );
  return [classes, jars].join(delimiter);
}

/** A folder that is filled once for each content of its inputs, and never left half full. */
function cached(name, inputs, fill) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(readFileSync(input));
  const folder = join(cache, `${name}-${hash.digest("hex").slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    fill(draft);
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

function run(command, args) {
  try {
    execFileSync(command, args, { stdio: "pipe" });
  } catch (error) {
    const output = `${error.stdout ?? ""}${error.stderr ?? ""}`;
    throw new Error(
      `${command} failed. A broker needs Maven and a JDK of 17 or later.\n${output}`,
      {
        cause: error,
      },
    );
  }
}
