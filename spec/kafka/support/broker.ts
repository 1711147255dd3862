import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePorts } from "../../../lib/runners/flink/client/free-ports";
import { startJava } from "./jvm";

const CLUSTER_ID = "ZGlzdHJpYnV0YXJ5LXRlcw";

const DEFAULTS = {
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

function writeConfig(directory, properties) {
  const path = join(directory, "server.properties");
  const lines = Object.entries(properties).map(([key, value]) => `${key}=${value}\n`);
  writeFileSync(path, lines.join(""));
  return path;
}

/** A real Kafka broker on loopback, in a JVM of its own. */
export class Broker {
  private jvm;

  private constructor(
    /** "host:port" by listener. MISADVERTISED sends its clients on to ADVERTISED, a closed port. */
    readonly addresses,
    private readonly voters,
    private readonly directory,
    private readonly launch,
  ) {}

  /**
   * `listeners` adds security protocols to PLAINTEXT. With `joining`, this is the broker `id` of that
   * one's cluster; otherwise it is its own controller. `archive` is a tar file of an earlier broker's
   * `data` folder, which this one takes over.
   */
  static async create({
    config = {},
    listeners = [],
    formatOptions = [],
    joining = undefined,
    id = joining ? 2 : 1,
    archive = undefined,
  } = {}) {
    const names = ["PLAINTEXT", "MISADVERTISED", ...listeners, ...(joining ? [] : ["CONTROLLER"])];
    const ports = await freePorts(names.length + 1);
    const addresses = Object.fromEntries(names.map((name, i) => [name, `127.0.0.1:${ports[i]}`]));
    addresses["ADVERTISED"] = `127.0.0.1:${ports.at(-1)}`;
    const urls = names.map((name) => `${name}://${addresses[name]}`);
    const voters = joining?.voters ?? `1@${addresses.CONTROLLER}`;
    const directory = mkdtempSync(join(tmpdir(), "distributary-kafka-"));
    if (archive) execFileSync("tar", ["-xzf", archive, "-C", directory]);
    const properties = {
      ...DEFAULTS,
      "node.id": id,
      "process.roles": joining ? "broker" : "broker,controller",
      "controller.listener.names": "CONTROLLER",
      "controller.quorum.voters": voters,
      listeners: urls,
      "advertised.listeners": urls.with(1, `MISADVERTISED://${addresses["ADVERTISED"]}`),
      "listener.security.protocol.map": [
        "CONTROLLER:PLAINTEXT",
        "MISADVERTISED:PLAINTEXT",
        ...["PLAINTEXT", ...listeners].map((name) => `${name}:${name}`),
      ],
      "log.dirs": join(directory, "data"),
      ...config,
    };
    const args = [
      writeConfig(directory, properties),
      `--cluster-id=${CLUSTER_ID}`,
      ...formatOptions,
    ];
    return new Broker(addresses, voters, directory, () => startJava("BrokerMain", args, "info"));
  }

  /** Kafka 2.8, with a ZooKeeper in its JVM. */
  static async createOld({ config = {} } = {}) {
    const [port, zooKeeperPort] = await freePorts(2);
    const directory = mkdtempSync(join(tmpdir(), "distributary-kafka-"));
    const path = writeConfig(directory, {
      ...DEFAULTS,
      listeners: `PLAINTEXT://127.0.0.1:${port}`,
      "zookeeper.connect": `127.0.0.1:${zooKeeperPort}`,
      "log.dirs": join(directory, "data"),
      ...config,
    });
    const launch = () => startJava("OldBrokerMain", [path, String(zooKeeperPort)], "info", "old");
    return new Broker({ PLAINTEXT: `127.0.0.1:${port}` }, undefined, directory, launch);
  }

  /** Starts it, or starts it again with its data. */
  async start() {
    const jvm = (this.jvm = await this.launch());
    let log = "";
    await new Promise((resolve, reject) => {
      const onOutput = (chunk) => {
        log = (log + chunk).slice(-100_000);
        if (/Kafka Server started|\[KafkaServer id=\d+\] started/.test(log)) resolve(undefined);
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
