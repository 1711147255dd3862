import { join } from "node:path";
import { startDistributary } from "../flink/support/command";
import { projectRoot, scratchDirectory } from "../support/files";
import { until, useKafka } from "./support/kafka";

const kafka = useKafka();

const PARTITIONS = 4;
const ACCOUNTS = 20;
const MINUTE = 60_000;

test("killed on 3, 2, 1 and 3 threads in turn, the sample writes each total once", async () => {
  for (const name of ["payments", "payment-totals", "payments-late", "payments-unreadable"])
    await kafka.java.createTopic({ name, partitions: PARTITIONS });
  const totalsOf = (minute) =>
    Array.from({ length: ACCOUNTS }, (_, index) =>
      JSON.stringify({ account: `account${index}`, minute, cents: 10 * (index + 1) }),
    );
  const writeMinute = (minute) =>
    kafka.java.produce(
      "payments",
      Array.from({ length: 10 * ACCOUNTS }, (_, index) => ({
        partition: (index + Math.floor(index / ACCOUNTS)) % PARTITIONS,
        value: JSON.stringify({
          account: `account${index % ACCOUNTS}`,
          cents: (index % ACCOUNTS) + 1,
          time: minute + index * 300,
        }),
      })),
    );
  const script = [
    join(projectRoot, "samples/kafka/main.ts"),
    "--",
    `--servers=${kafka.bootstrapServers}`,
    `--checkpoints=${scratchDirectory()}`,
    "--checkpoint-ms=100",
  ];

  const expected = [];
  await writeMinute(0);
  for (const [run, threads] of [3, 2, 1, 3].entries()) {
    const { child, ended, printed } = startDistributary(["run", "--threads", threads, ...script]);
    try {
      // This minute closes the one before.
      await writeMinute((run + 1) * MINUTE);
      expected.push(...totalsOf(run * MINUTE));
      await until(async () => {
        if (child.exitCode !== null) throw new Error(`The job ended by itself: ${printed.stderr}`);
        return (await kafka.java.values("payment-totals")).length >= expected.length;
      });
    } finally {
      child.kill("SIGKILL");
      await ended;
    }
  }

  expect((await kafka.java.values("payment-totals")).sort()).toEqual(expected.sort());
  expect(await kafka.java.values("payments-late")).toEqual([]);
}, 600_000);
