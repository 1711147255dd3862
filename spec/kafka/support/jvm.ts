import { execFileSync, spawn } from "node:child_process";
import { delimiter, join, resolve } from "node:path";
import { cached, namedAfter } from "../../../lib/runners/flink/client/toolchain";

const pom = join(__dirname, "pom.xml");
const sources = ["BrokerMain.java", "JavaClient.java"].map((name) => join(__dirname, name));
const cache = resolve(__dirname, "../../../.cache/kafka");
const folderFor = (name, inputs) => namedAfter(inputs, join(cache, name));

/** Starts a class with Kafka's jars at hand. These JVMs live briefly, so they are tuned to start. */
export async function startJava(mainClass, args, logLevel) {
  const options = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xshare:auto"];
  const logging = `-Dorg.slf4j.simpleLogger.defaultLogLevel=${logLevel}`;
  return spawn("java", [...options, logging, "-cp", await classPath(), mainClass, ...args]);
}

async function classPath() {
  const jarFolder = await cached(folderFor("jars", [pom]), async (folder) =>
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
  const classes = await cached(folderFor("classes", [pom, ...sources]), async (folder) =>
    run("javac", ["-proc:none", "-cp", jars, "-d", folder, ...sources]),
  );
  return [classes, jars].join(delimiter);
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
