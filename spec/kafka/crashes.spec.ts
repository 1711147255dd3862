import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { projectRoot, scratchDirectory } from "../support/files";
import { until, useKafka } from "./support/kafka";

const kafka = useKafka();

const PARTITIONS = 4;
const ACCOUNTS = 20;
const MINUTE = 60_000;

/** Writes the sample's input a minute at a time, and works out what must come of it. */
class Payments {
  minutes = 0;
  readonly totals = [];
  readonly late = [];
  readonly unreadable = [];

  /** `withLate` adds payments for minute 0, which must have closed. */
  async writeMinute({ withLate }) {
    const minute = this.minutes++ * MINUTE;
    const sums = new Map();
    const messages = [];
    for (let index = 0; index < 200; index++) {
      const account = `account${(index * 7) % ACCOUNTS}`;
      const cents = 1 + ((minute / 1000 + index * 31) % 997);
      sums.set(account, (sums.get(account) ?? 0) + cents);
      const value = JSON.stringify({ account, cents, time: minute + index * 300 });
      messages.push({ partition: (index + Math.floor(index / ACCOUNTS)) % PARTITIONS, value });
    }
    for (const [account, cents] of sums)
      this.totals.push(JSON.stringify({ account, minute, cents }));
    for (let partition = 0; partition < PARTITIONS; partition++) {
      this.unreadable.push(`{broken ${minute} ${partition}`);
      messages.push({ partition, value: this.unreadable.at(-1) });
      if (!withLate) continue;
      this.late.push(JSON.stringify({ account: `late${partition}`, cents: minute, time: 0 }));
      messages.push({ partition, value: this.late.at(-1) });
    }
    await kafka.java.produce("payments", messages);
  }

  /** The last minute stays open. */
  get closedTotals() {
    return this.totals.slice(0, -ACCOUNTS);
  }
}

const children = [];
afterAll(() => children.forEach((child) => child.kill("SIGKILL")));

function startSample(directory, killAt = undefined) {
  const preloads = ["tsx/cjs", ...(killAt ? [join(__dirname, "support/self-kill.js")] : [])];
  const child = spawn(
    process.execPath,
    [
      ...preloads.map((module) => `--require=${module}`),
      "samples/kafka/main.ts",
      `--servers=${kafka.bootstrapServers}`,
      `--checkpoints=${directory}`,
      "--checkpoint-ms=100",
    ],
    {
      cwd: projectRoot,
      env: { ...process.env, KILL_AT: killAt },
      stdio: ["ignore", "ignore", "pipe"],
    },
  );
  children.push(child);
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const closed = once(child, "close");
  return {
    kill: () => child.kill("SIGKILL"),
    /** Throws if it has ended in any other way. */
    isKilled() {
      if (child.exitCode !== null) throw new Error(`The job ended by itself:\n${stderr}`);
      return child.signalCode === "SIGKILL";
    },
    closed,
  };
}

test("killed 20 times, with a restart of the broker, the sample writes each record once", async () => {
  const outputs = ["payment-totals", "payments-late", "payments-unreadable"];
  for (const name of ["payments", ...outputs])
    await kafka.java.createTopic({ name, partitions: PARTITIONS });
  const directory = scratchDirectory();
  const payments = new Payments();
  const countTotals = async () => (await kafka.java.values("payment-totals")).length;
  let withLate = false;
  let kills = 0;

  async function feedUntil(job, condition) {
    await until(async () => {
      if (job.isKilled() || (await condition())) return true;
      await payments.writeMinute({ withLate });
      return false;
    });
  }

  /** Runs the job until it has committed more totals, and kills it from outside. */
  async function runAndKill(meanwhile = async () => {}) {
    const job = startSample(directory);
    for (const step of [meanwhile, async () => {}]) {
      const before = await countTotals();
      await feedUntil(job, async () => (await countTotals()) > before);
      await step();
    }
    job.kill();
    await job.closed;
    if (job.isKilled()) kills++;
  }

  await runAndKill();
  withLate = true;
  const moments = ["before prepareCommit", "after prepareCommit", "before commit", "after commit"];
  for (const count of [1, 5, 6, 7]) {
    for (const moment of moments) {
      await feedUntil(startSample(directory, `${moment} ${count}`), () => false);
      kills++;
    }
    if (count === 5) {
      await runAndKill(async () => {
        await kafka.broker.stop("SIGKILL");
        await kafka.broker.start();
      });
    } else if (count !== 7) await runAndKill();
  }
  expect(kills).toBe(20);

  const job = startSample(directory);
  await until(async () => {
    const offsets = Object.values(await kafka.java.groupOffsets("totals"));
    const written = payments.minutes * 200 + payments.late.length + payments.unreadable.length;
    return job.isKilled() || offsets.reduce((a, b) => a + b, 0) === written;
  });
  const expected = [payments.closedTotals, payments.late, payments.unreadable];
  for (const [index, topic] of outputs.entries()) {
    await until(async () => (await kafka.java.values(topic)).length >= expected[index].length);
    expect((await kafka.java.values(topic)).sort()).toEqual(expected[index].toSorted());
  }
  // The kills did cut transactions short: their records are in the log, aborted.
  const everything = await kafka.java.values("payment-totals", "read_uncommitted");
  expect(everything.length).toBeGreaterThan(payments.closedTotals.length);
}, 600_000);
