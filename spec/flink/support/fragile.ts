import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDirectory } from "../../support/files";
import { until } from "./cluster";
import { job, numbersIn } from "./command";

/** One run of jobs/fragile.ts, over any number of submissions. */
export function fragileJob() {
  const output = scratchDirectory();
  return {
    args: [job("fragile"), "--", output],
    halfDone: () => until(() => numbersIn(output).length === 3),
    next: (step) => writeFileSync(join(output, "next"), step),
    expectExact: () => expect(numbersIn(output)).toEqual([1, 3, 6, 10, 15, 21]),
  };
}

/** The path that the command has printed for `--from`. */
export function pathIn({ stderr }) {
  expect(stderr).toMatch(/--from file:\S+\/chk-\d+/);
  return /--from (\S+)/.exec(stderr)[1];
}
