import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, scratchDirectory } from "../support/files";
import { until, useKafka } from "./support/kafka";

const fixture = join(projectRoot, "spec/fixtures/kafka-checkpoint-0.1.0");

const kafka = useKafka(() => ({
  archive: join(fixture, "broker.tar.gz"),
  // The archive's open transactions are long past their timeout, so the broker must not look for them.
  config: { "transaction.abort.timed.out.transaction.cleanup.interval.ms": 2 ** 31 - 1 },
}));

const MINUTE = 60_000;

/** The fixture's README says how far the job had come with the first 30. */
const payments = Array.from({ length: 40 }, (_, index) => ({
  account: `account${index % 3}`,
  cents: index + 1,
  time: index * 7000,
}));

/** What each topic must hold once the first `count` payments are committed. */
function outputOf(count) {
  const read = payments.slice(0, count);
  const sum = (account, some) =>
    some.reduce((total, each) => total + (each.account === account ? each.cents : 0), 0);
  const balances = read.map(({ account, time }, index) => ({
    account,
    cents: sum(account, read.slice(0, index + 1)),
    time,
  }));
  const totals = [];
  for (let minute = 0; minute + MINUTE <= read.at(-1).time; minute += MINUTE) {
    const within = read.filter(({ time }) => time >= minute && time < minute + MINUTE);
    for (const account of new Set(within.map((each) => each.account)))
      totals.push({ account, minute, cents: sum(account, within) });
  }
  const asText = (records) => records.map((record) => JSON.stringify(record)).sort();
  return { balances: asText(balances), totals: asText(totals) };
}

async function written(isolation = "read_committed") {
  return {
    balances: (await kafka.java.values("balances", isolation)).sort(),
    totals: (await kafka.java.values("totals", isolation)).sort(),
  };
}

let job;
afterAll(() => job?.kill("SIGKILL"));

test("a checkpoint of release 0.1.0 commits its transactions, and the job goes on exactly once", async () => {
  expect(await written()).toEqual(outputOf(12));
  expect(await written("read_uncommitted")).toEqual(outputOf(30));

  const directory = scratchDirectory();
  cpSync(join(fixture, "checkpoints"), join(directory, "checkpoints"), { recursive: true });
  job = spawn(process.execPath, [join(fixture, "job.js"), kafka.bootstrapServers], {
    cwd: directory,
  });
  let printed = "";
  for (const stream of [job.stdout, job.stderr]) stream.on("data", (text) => (printed += text));
  const closed = once(job, "close");

  const rest = payments.slice(30).map((payment) => JSON.stringify(payment));
  await kafka.java.produce("payments", rest);
  await until(async () => {
    if (job.exitCode !== null) throw new Error(`The job ended by itself:\n${printed}`);
    return (await kafka.java.groupOffsets("accounts"))["payments-0"] === payments.length;
  });
  job.stdin.end();
  const [status] = await closed;
  expect({ status, printed }).toEqual({ status: 0, printed: "resumed\n" });

  // The broker marks a commit in the partitions a moment after it has answered.
  const expected = outputOf(payments.length);
  await until(async () => {
    const { balances, totals } = await written();
    return balances.length >= expected.balances.length && totals.length >= expected.totals.length;
  });
  expect(await written()).toEqual(expected);

  // Only what followed the checkpoint was aborted and written again.
  const [checkpointed, sent] = [outputOf(22), outputOf(30)];
  const everything = await written("read_uncommitted");
  for (const topic of ["balances", "totals"]) {
    const aborted = sent[topic].filter((value) => !checkpointed[topic].includes(value));
    expect(everything[topic]).toEqual([...expected[topic], ...aborted].sort());
  }
});
