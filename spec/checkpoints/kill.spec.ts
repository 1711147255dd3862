import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import fc from "fast-check";
import { fileWith, unfinished } from "../files/support";
import { scratchDirectory } from "../support/files";
import { isFullSweep } from "../support/sweep";
import { linesIn } from "./support";

const MOST_KILLS = 36;
const KILLS = isFullSweep ? MOST_KILLS : 12;
const MOST_RECORDS_IN_A_RUN = 300;
const OUTPUTS = ["sums", "late", "large", "failed"];

function orders() {
  const order = fc.record({ user: fc.nat(150), amount: fc.nat(999), delay: fc.nat(100) });
  const count = (MOST_KILLS + 2) * MOST_RECORDS_IN_A_RUN;
  const lines = fc.sample(fc.noBias(order), count).map(({ user, amount, delay }, id) => {
    const line = JSON.stringify({ id, user: `user-${user}`, amount, time: id - delay });
    return id % 97 === 0 ? line.slice(0, -5) : line;
  });
  return fileWith(lines.join("\n"));
}

/** Resolves to the signal that ended the job, or its exit code. */
async function runJob(input, folder, fate) {
  const args = [join(__dirname, "killed-job.js"), input, folder];
  if (fate) args.push(JSON.stringify({ ...fate, records: MOST_RECORDS_IN_A_RUN }));
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  let timer;
  if (fate?.afterMs !== undefined)
    child.stdout.once(
      "data",
      () => (timer = setTimeout(() => child.kill("SIGKILL"), fate.afterMs)),
    );
  const [code, signal] = await once(child, "close");
  clearTimeout(timer);
  return signal ?? code;
}

test(`a job that is killed ${KILLS} times commits what an unbroken run does`, async () => {
  const input = orders();
  const [unbroken, killed] = [scratchDirectory(), scratchDirectory()];
  const committed = (folder) => OUTPUTS.map((name) => linesIn(join(folder, name)));
  expect(await runJob(input, unbroken)).toBe(0);
  const expected = committed(unbroken);
  for (const lines of expected) expect(lines.length).toBeGreaterThan(100);

  const fate = fc.oneof(
    fc.record({ operation: fc.integer({ min: 1, max: 200 }) }),
    fc.record({ afterMs: fc.nat(300) }),
  );
  const progress = new Set();
  for (const each of fc.sample(fc.noBias(fate), KILLS)) {
    expect(await runJob(input, killed, each)).toBe("SIGKILL");
    const sofar = committed(killed);
    expect(sofar).toEqual(expected.map((lines, index) => lines.slice(0, sofar[index].length)));
    progress.add(sofar.flat().length);
  }
  // Otherwise no run would have had anything to resume from.
  expect(progress.size).toBeGreaterThanOrEqual(KILLS / 6);

  expect(await runJob(input, killed)).toBe(0);
  expect(committed(killed)).toEqual(expected);
  expect(OUTPUTS.flatMap((name) => unfinished(join(killed, name)))).toEqual([]);
}, 300_000);
