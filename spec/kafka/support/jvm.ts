import { execFileSync, spawn } from "node:child_process";
import { delimiter, join, resolve } from "node:path";
import { cached, namedAfter } from "../../../lib/runners/flink/client/toolchain";

const pom = join(__dirname, "pom.xml");
/** The pom names the current release. */
const RELEASES = {
  current: { properties: [], classes: ["BrokerMain", "JavaClient", "ExtensionsValidator"] },
  old: { properties: ["-Dkafka.version=2.8.2"], classes: ["OldBrokerMain"] },
};
const cache = resolve(__dirname, "../../../.cache/kafka");
const folderFor = (name, inputs) => namedAfter(inputs, join(cache, name));

/** Starts a class with Kafka's jars at hand. These JVMs live briefly, so they are tuned to start. */
export async function startJava(mainClass, args, logLevel, release = "current") {
  const options = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xshare:auto"];
  const logging = `-Dorg.slf4j.simpleLogger.defaultLogLevel=${logLevel}`;
  return spawn("java", [...options, logging, "-cp", await classPath(release), mainClass, ...args]);
}

async function classPath(release) {
  const { properties, classes: names } = RELEASES[release];
  const sources = [...names, "ParentWatch"].map((name) => join(__dirname, `${name}.java`));
  const jarFolder = await cached(folderFor(`jars${properties.join("")}`, [pom]), async (folder) =>
    maven([
      "-B",
      "-q",
      "-f",
      pom,
      ...properties,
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

/** Suites run side by side, and Maven 3.8 is not safe when two of it fetch the same file. */
function maven(args) {
  if (process.platform === "linux") run("flock", [pom, "mvn", ...args]);
  else run("mvn", args);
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
