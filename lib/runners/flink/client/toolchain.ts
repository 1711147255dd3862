import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";

/** A path that changes with the files that its content is made from, so that it is never stale. */
export function namedAfter(inputs: readonly string[], prefix: string): string {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(readFileSync(input));
  return `${prefix}-${hash.digest("hex").slice(0, 12)}`;
}

/** The folder appears whole or not at all, also when several processes fill it at once. */
export async function cached(
  folder: string,
  fill: (draft: string) => Promise<void>,
): Promise<string> {
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}-draft-`);
  try {
    await fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** The Java half uses classes that Flink marks as internal, so it is tied to one minor version. */
export const FLINK_VERSION = "2.3";

/** Says what is taking a while. */
export type Notify = (message: string) => void;

const JAVA_HALF = join(__dirname, "../java");
const POM = join(JAVA_HALF, "pom.xml");
const SHIPPED_CLASSES = join(JAVA_HALF, "classes");

/** The folder of Flink's jars, which Maven fetches on first use. */
export function flinkJars(notify: Notify): Promise<string> {
  return cached(jarsFolder(), async (folder) => {
    notify(`Fetching Flink ${FLINK_VERSION} through Maven. This is needed only once.`);
    const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies";
    // Maven writes beside the pom, and the package may be read-only.
    const project = join(folder, "project");
    cpSync(POM, join(project, "pom.xml"));
    const options = ["--batch-mode", "--quiet", "--file", project, `-DoutputDirectory=${folder}`];
    await runTool("mvn", [...options, goal], "Maven");
    rmSync(project, { recursive: true });
  });
}

/** The folder of the Java half's classes: those in the package, or else compiled on first use. */
export async function javaClasses(notify: Notify): Promise<string> {
  if (existsSync(SHIPPED_CLASSES)) return SHIPPED_CLASSES;
  const home = join(JAVA_HALF, "distributary");
  const sources = readdirSync(home).map((name) => join(home, name));
  return cached(cacheFolder("classes", [POM, ...sources]), async (folder) => {
    const jars = await flinkJars(notify);
    notify("Compiling the Java half of the runner. This is needed only once.");
    // The lints left out concern Flink's jars, and not these sources.
    const checks = ["-Xlint:all,-path,-classfile", "-Werror", "-proc:none"];
    const target = ["--release", "11", "-encoding", "UTF-8", "-cp", join(jars, "*"), "-d", folder];
    await runTool(jdkTool("javac"), [...checks, ...target, ...sources], "a JDK, 17 or later,");
  });
}

/** For the build: puts the classes in the package if that takes no download. */
export async function shipClasses(): Promise<void> {
  if (!existsSync(jarsFolder())) return;
  try {
    cpSync(await javaClasses(() => {}), SHIPPED_CLASSES, { recursive: true });
  } catch (error) {
    console.warn(`The Java half will be compiled on first use. ${(error as Error).message}`);
  }
}

export function jdkTool(name: "java" | "javac"): string {
  return process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", name) : name;
}

export async function runTool(command: string, args: string[], product: string): Promise<void> {
  try {
    await promisify(execFile)(command, args, { maxBuffer: Infinity });
  } catch (cause) {
    const { code, stdout, stderr } = cause as { code?: unknown; stdout?: string; stderr?: string };
    throw new Error(
      code === "ENOENT"
        ? `"${command}" was not found. Install ${product} to run jobs on Flink.`
        : `"${command}" failed:\n${stdout}${stderr}`.trimEnd(),
      { cause },
    );
  }
}

function jarsFolder(): string {
  return cacheFolder("jars", [POM]);
}

function cacheFolder(name: string, inputs: readonly string[]): string {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return namedAfter(inputs, join(cache, "distributary", `flink-${name}`));
}
