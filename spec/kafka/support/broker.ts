import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startJava } from "./jvm";

const CLUSTER_ID = "ZGlzdHJpYnV0YXJ5LXRlcw";

const DEFAULTS = {
  "controller.listener.names": "CONTROLLER",
  "inter.broker.listener.name": "PLAINTEXT",
  "offsets.topic.num.partitions": 1,
  "offsets.topic.replication.factor": 1,
  "transaction.state.log.num.partitions": 1,
  "transaction.state.log.replication.factor": 1,
  "transaction.state.log.min.isr": 1,
  "transaction.abort.timed.out.transaction.cleanup.interval.ms": 200,
  "auto.create.topics.enable": false,
  // Retention goes by the records' timestamps, and those of tests are often in 1970.
  "log.retention.ms": -1,
  "log.cleaner.backoff.ms": 200,
  "log.cleaner.dedupe.buffer.size": 8_000_000,
  "log.initial.task.delay.ms": 0,
  // A broker that was killed may come back once its session has run out.
  "broker.heartbeat.interval.ms": 500,
  "broker.session.timeout.ms": 6000,
};

/** Ports on loopback that nothing listens on. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as { port: number }).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** A real Kafka broker on loopback, in a JVM of its own. */
export class Broker {
  private jvm;

  private constructor(
    /** "host:port" by listener. MISADVERTISED sends its clients on to a closed port. */
    readonly addresses,
    private readonly voters,
    private readonly directory,
    private readonly formatOptions,
  ) {}

  /**
   * `listeners` adds security protocols to PLAINTEXT. With `joining`, this is a second broker of that
   * one's cluster; otherwise it is its own controller. `archive` is a tar file of an earlier broker's
   * `data` folder, which this one takes over.
   */
  static async create({
    config = {},
    listeners = [],
    formatOptions = [],
    joining = undefined,
    archive = undefined,
  } = {}) {
    const names = ["PLAINTEXT", "MISADVERTISED", ...listeners, ...(joining ? [] : ["CONTROLLER"])];
    const ports = await freePorts(names.length + 1);
    const addresses = Object.fromEntries(names.map((name, i) => [name, `127.0.0.1:${ports[i]}`]));
    const urls = names.map((name) => `${name}://${addresses[name]}`);
    const voters = joining?.voters ?? `1@${addresses.CONTROLLER}`;
    const directory = mkdtempSync(join(tmpdir(), "distributary-kafka-"));
    if (archive) execFileSync("tar", ["-xzf", archive, "-C", directory]);
    const properties = {
      ...DEFAULTS,
      "node.id": joining ? 2 : 1,
      "process.roles": joining ? "broker" : "broker,controller",
      "controller.quorum.voters": voters,
      listeners: urls,
      "advertised.listeners": urls.with(1, `MISADVERTISED://127.0.0.1:${ports.at(-1)}`),
      "listener.security.protocol.map": [
        "CONTROLLER:PLAINTEXT",
        "MISADVERTISED:PLAINTEXT",
        ...["PLAINTEXT", ...listeners].map((name) => `${name}:${name}`),
      ],
      "log.dirs": join(directory, "data"),
      ...config,
    };
    const lines = Object.entries(properties).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(join(directory, "server.properties"), lines.join(""));
    return new Broker(addresses, voters, directory, formatOptions);
  }

  /** Starts it, or starts it again with its data. */
  async start() {
    const config = join(this.directory, "server.properties");
    const args = [config, `--cluster-id=${CLUSTER_ID}`, ...this.formatOptions];
    const jvm = (this.jvm = await startJava("BrokerMain", args, "info"));
    let log = "";
    await new Promise((resolve, reject) => {
      const onOutput = (chunk) => {
        log = (log + chunk).slice(-100_000);
        if (log.includes("Kafka Server started")) resolve(undefined);
      };
      jvm.stdout.on("data", onOutput);
      jvm.stderr.on("data", onOutput);
      jvm.on("error", reject);
      jvm.on("close", () => reject(new Error(`The broker ended:\n${log.slice(-4000)}`)));
    });
    jvm.stdout.removeAllListeners("data").resume();
    jvm.stderr.removeAllListeners("data").resume();
  }

  /** SIGSTOP freezes it, and SIGCONT lets it go on. */
  signal(name) {
    this.jvm.kill(name);
  }

  /** SIGTERM is an orderly shutdown, and SIGKILL a crash. */
  async stop(signal) {
    if (this.jvm?.kill(signal)) await once(this.jvm, "close");
  }

  async destroy() {
    await this.stop("SIGKILL");
    rmSync(this.directory, { recursive: true, force: true });
  }
}
