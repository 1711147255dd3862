import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Variables } from "./credentials";
import { freePorts } from "./free-ports";
import { JOB_MANAGER, jvmOptions, localConfiguration, TASK_MANAGER } from "./local-settings";
import { pause } from "./polling";
import { FlinkRest } from "./rest";
import { flinkJars, jdkTool, runTool, type Notify } from "./toolchain";

const START_TIMEOUT_MS = 300_000;

/** Kills the JVM when its standard input ends, so that it outlives no kind of death of ours. */
const TETHER = 'exec 3<&0; (read _ <&3; kill -9 $$) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-';

export interface LocalClusterOptions {
  readonly taskManagers: number;
  /** For each TaskManager. */
  readonly slots: number;
  /** Flink options, which replace the defaults. */
  readonly configuration?: Readonly<Record<string, string | number | boolean>> | undefined;
  /** For a `configuration` that turns TLS on: the variables that name the client's certificates. */
  readonly certificates?: Variables | undefined;
  /** The descriptor that takes what jobs print. Default: standard output. */
  readonly output?: number | undefined;
  readonly notify: Notify;
}

/** A JobManager and its TaskManagers, as processes that listen on loopback only. */
export class LocalCluster {
  readonly directory = mkdtempSync(join(tmpdir(), "distributary-flink-"));
  /** The JVMs that are running, by name. */
  readonly processes = new Map<string, ChildProcess>();
  private taskManagersStarted = 0;
  private readonly removeDirectory = () =>
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });

  private constructor(
    readonly rest: FlinkRest,
    private readonly jars: string,
    private readonly output: number,
  ) {
    process.on("exit", this.removeDirectory);
  }

  static async start(options: LocalClusterOptions): Promise<LocalCluster> {
    if (process.platform === "win32") {
      throw new Error("A private Flink cluster needs Linux or macOS. On Windows, use WSL.");
    }
    await runTool(jdkTool("java"), ["-version"], "Java 17 or later");
    const jars = await flinkJars(options.notify);
    const [rest, rpc] = await freePorts(2);
    const scheme = options.certificates ? "https" : "http";
    const client = new FlinkRest(`${scheme}://127.0.0.1:${rest}`, options.certificates ?? {});
    const cluster = new LocalCluster(client, jars, options.output ?? 1);
    try {
      cluster.configure({
        ...localConfiguration(cluster.directory, { rest, rpc }, options.slots),
        ...options.configuration,
      });
      cluster.launch("jobmanager", JOB_MANAGER);
      await Promise.all(
        Array.from({ length: options.taskManagers }, cluster.addTaskManager, cluster),
      );
      return cluster;
    } catch (error) {
      await cluster.stop();
      throw error;
    }
  }

  /** Resolves once it has registered with the JobManager. */
  async addTaskManager(): Promise<void> {
    const name = `taskmanager-${++this.taskManagersStarted}`;
    this.launch(name, TASK_MANAGER, "-D", `taskmanager.resource-id=${name}`);
    for (const deadline = Date.now() + START_TIMEOUT_MS; !(await this.isRegistered(name));) {
      const dead = ["jobmanager", name].find((needed) => !this.processes.has(needed));
      if (dead !== undefined || Date.now() > deadline) {
        const log = readFileSync(this.logOf(dead ?? name), { encoding: "utf8", flag: "a+" });
        throw new Error(
          `Flink's ${dead ?? name} did not start. Its log ends:\n${log.slice(-3000)}`,
        );
      }
      await pause();
    }
  }

  /** Ends the processes, and removes their files. */
  async stop(): Promise<void> {
    const running = [...this.processes.values()];
    for (const child of running) child.stdin!.destroy();
    await Promise.all(running.map((child) => once(child, "exit")));
    process.off("exit", this.removeDirectory);
    this.removeDirectory();
  }

  private configure(configuration: object): void {
    const lines = Object.entries(configuration).map(
      ([key, value]) => `${key}: ${JSON.stringify(value)}\n`,
    );
    writeFileSync(join(this.directory, "config.yaml"), lines.join(""));
  }

  private launch(name: string, main: string, ...args: string[]): void {
    const java = [jdkTool("java"), ...jvmOptions(this.directory, this.logOf(name))];
    const program = ["-cp", join(this.jars, "*"), main, "--configDir", this.directory, ...args];
    const child = spawn("sh", ["-c", TETHER, "sh", ...java, ...program], {
      // In a group of its own, so that Ctrl-C leaves us time to stop the job.
      detached: true,
      stdio: ["pipe", this.output, "inherit"],
      env: { ...process.env, DISTRIBUTARY_NODE: process.execPath },
    });
    this.processes.set(name, child);
    for (const event of ["exit", "error"]) child.once(event, () => this.processes.delete(name));
  }

  private async isRegistered(name: string): Promise<boolean> {
    type Answer = { taskmanagers: { id: string }[] };
    const answer = await this.rest.get<Answer>("/taskmanagers").catch(() => undefined);
    return answer?.taskmanagers.some(({ id }) => id === name) ?? false;
  }

  private logOf(name: string): string {
    return join(this.directory, `${name}.log`);
  }
}
