import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "pg";
import { freePorts } from "../../../lib/runners/flink/client/free-ports";

export const PASSWORD = "s3cret-of-the-tests";
const DEBIAN = "/usr/lib/postgresql";

function binary(name) {
  if (process.env.POSTGRES_BIN) return join(process.env.POSTGRES_BIN, name);
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).map(Number) : [];
  return versions.length > 0 ? join(DEBIAN, String(Math.max(...versions)), "bin", name) : name;
}

/** PostgreSQL refuses to run as root. */
function account() {
  if (process.getuid?.() !== 0) return undefined;
  const idOf = (flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: idOf("-u"), gid: idOf("-g") };
}

/** A real server on loopback, in a directory of its own. Set POSTGRES_BIN to choose its binaries. */
export class Server {
  private child;

  private constructor(
    private readonly directory,
    readonly port,
    private readonly settings,
  ) {}

  static async create(settings = {}) {
    const directory = mkdtempSync(join(tmpdir(), "distributary-postgres-"));
    const owner = account();
    if (owner) chownSync(directory, owner.uid, owner.gid);
    writeFileSync(join(directory, "password"), PASSWORD, { mode: 0o644 });
    const flags =
      "-D data -U admin --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync";
    execFileSync(binary("initdb"), flags.split(" "), { cwd: directory, stdio: "pipe", ...owner });
    const [port] = await freePorts(1);
    const server = new Server(directory, port, settings);
    await server.start();
    return server;
  }

  get url() {
    return `postgres://admin:${PASSWORD}@127.0.0.1:${this.port}/postgres`;
  }

  async start() {
    const settings = {
      ...this.settings,
      listen_addresses: "127.0.0.1",
      port: this.port,
      unix_socket_directories: "",
    };
    const flags = Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
    const options = { cwd: this.directory, stdio: "ignore", ...account() };
    this.child = spawn(binary("postgres"), ["-D", "data", ...flags], options);
    for (;;) {
      try {
        return void (await this.query("SELECT"));
      } catch (error) {
        if (this.child.exitCode !== null) throw error;
        await sleep(50);
      }
    }
  }

  /** SIGINT is a fast shutdown. SIGQUIT is like a crash: the next start recovers from the log. */
  async stop(signal = "SIGINT") {
    if (this.child.kill(signal)) await once(this.child, "exit");
  }

  async restart(signal = "SIGINT") {
    await this.stop(signal);
    await this.start();
  }

  async destroy() {
    await this.stop("SIGQUIT");
    rmSync(this.directory, { recursive: true, force: true });
  }

  async connect() {
    const client = new Client(this.url).on("error", () => {});
    await client.connect();
    return client;
  }

  /** The rows of the last statement, from a connection of its own. */
  async query(text, values = undefined) {
    const client = await this.connect();
    try {
      return [await client.query(text, values)].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }

  /** The first column. */
  async values(text) {
    return (await this.query(text)).map((row) => Object.values(row)[0]);
  }
}
