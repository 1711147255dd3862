import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { linesOf, project, REQUIRES } from "../cli/support";
import { scratchDirectory } from "../support/files";

export const job = (name) => join(__dirname, "jobs", `${name}.js`);

export const onThreads = (count) =>
  REQUIRES.replace("Environment();", `Environment({ threads: ${count} });`);

/** Runs the body of an async function under plain Node, and returns what it printed. */
export async function runScript(body, { threads = 2, input = "" } = {}) {
  const script = `${onThreads(threads)} (async () => { ${body} })();`;
  const { child, ended } = project({ "job.js": script }).node(["job.js"]);
  child.stdin.end(input);
  const { code, stdout, stderr } = await ended;
  return { code, stderr, lines: linesOf(stdout) };
}

/** A folder of input for jobs/files.js, and the sorted lines that must come of it. */
export function ordersIn(files, count, padding = 0) {
  const input = join(scratchDirectory(), "input");
  mkdirSync(input);
  const orders = Array.from({ length: count }, (_, id) => ({
    id,
    user: `user ${(id * 7) % 31}`,
    amount: (id * 13) % 100,
    note: "x".repeat(padding),
  }));
  for (let file = 0; file < files; file++) {
    const lines = orders
      .filter(({ id }) => id % files === file)
      .map((each) => JSON.stringify(each));
    writeFileSync(join(input, `orders-${file}.jsonl`), lines.join("\n"));
  }
  const counts = new Map();
  const sums = new Map();
  for (const { id, user, amount } of orders) {
    const window = Math.floor(id / 500);
    sums.set(`${window} ${user}`, [
      window,
      user,
      (sums.get(`${window} ${user}`)?.[2] ?? 0) + amount,
    ]);
  }
  const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  const expected = {
    rows: sorted(orders.map(({ id, amount }) => [id, `#${amount}`])),
    counts: sorted(
      orders.map(({ user }) => [user, counts.set(user, (counts.get(user) ?? 0) + 1).get(user)]),
    ),
    sums: sorted([...sums.values()]),
  };
  return { input, expected };
}
