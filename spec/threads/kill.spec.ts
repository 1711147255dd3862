import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { project } from "../cli/support";
import { committedLines, streamsIn } from "../flink/support/command";
import { scratchDirectory } from "../support/files";
import { sweepTest } from "../support/sweep";
import { job, ordersIn } from "./support";

const ORDERS = 30_000;

sweepTest.each([
  ["five files", 30, () => ordersIn(5, ORDERS)],
  ["one large file", 8, () => ordersIn(1, ORDERS, 600)],
])(
  "a job on %s that is killed %i times, on other threads each time, commits each row once",
  async (_, kills, write) => {
    const { input, expected } = write();
    const { node } = project();
    const [output, checkpoints] = [scratchDirectory(), scratchDirectory()];
    const start = (threads, env = {}) =>
      node([job("files"), input, output, threads, checkpoints], {
        env: { ...process.env, ...env },
      });
    const committed = () => committedLines(join(output, "counts")).length;

    for (const [run, afterMs] of fc.sample(fc.noBias(fc.nat(100)), kills).entries()) {
      const before = committed();
      const { child, ended } = start([3, 2, 1, 4, 2, 3, 1][run % 7], { RECORDS: "150" });
      while (committed() === before) {
        if (child.exitCode !== null)
          throw new Error(`The job ended by itself: ${(await ended).stderr}`);
        await sleep(20);
      }
      await sleep(afterMs);
      child.kill("SIGKILL");
      expect((await ended).stderr).not.toMatch(/\[(?!resumed)[a-z-]+\]/);
    }
    expect(committed()).toBeLessThan(ORDERS);

    expect(await start(2).ended).toMatchObject({ code: 0 });
    expect(streamsIn(output)).toEqual(expected);
  },
  1_200_000,
);
