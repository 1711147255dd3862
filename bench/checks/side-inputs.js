// "Words longer than the mean", where every word waits for all the others. On ten times the words,
// time grows in proportion and peak memory by no more than half. No spill file stays behind.
const assert = require("node:assert/strict");
const { mkdtempSync, readdirSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { SideInput, StreamExecutionEnvironment } = require("../..");
const { check } = require("../support/check");

const wordAt = (index) => (Math.imul(index, 0x9e3779b1) >>> (index % 31)).toString(36);

const meanLength = {
  createAccumulator: () => ({ total: 0, count: 0 }),
  add(word, sums) {
    sums.total += word.length;
    sums.count++;
    return sums;
  },
  getResult: ({ total, count }) => total / count,
};

async function aboveMean({ words, fails = false }) {
  const spills = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), "distributary-bench-")));
  const env = StreamExecutionEnvironment.getExecutionEnvironment({
    onWarning: ({ code, message }) => assert.equal(code, "side-input-waiting", message),
  });
  const all = env.fromSequence(1, words).map(wordAt);
  const mean = SideInput.aggregate(all, meanLength);
  let count = 0;
  all
    .process((word, ctx, out) => {
      if (fails) throw new Error("on purpose");
      if (word.length > ctx.sideInput(mean)) out.collect(word);
    })
    .withSideInputs(mean)
    .addSink(() => void count++);
  await (fails ? assert.rejects(env.execute(), /on purpose/) : env.execute());
  assert.deepEqual(readdirSync(spills), []);
  rmSync(spills, { recursive: true });
  return { count };
}

function expectedCount(words) {
  const byLength = [];
  let total = 0;
  for (let index = 1; index <= words; index++) {
    const { length } = wordAt(index);
    byLength[length] = (byLength[length] ?? 0) + 1;
    total += length;
  }
  return byLength.reduce((sum, count, length) => sum + (length > total / words ? count : 0), 0);
}

check({
  runs: { aboveMean },
  async main({ small, run, alternate, report }) {
    const words = small ? 20_000 : 2_000_000;
    const { few, many } = await alternate({
      few: () => run("aboveMean", { words }),
      many: () => run("aboveMean", { words: 10 * words }),
    });
    assert.equal(few.count, expectedCount(words));
    assert.equal(many.count, expectedCount(10 * words));
    await run("aboveMean", { words, fails: true });
    report("20 million words, ns for each", (many.seconds / (10 * words)) * 1e9);
    report("20 million words, peak megabytes", many.peakMegabytes);
    report("20 against 2 million words, time", many.seconds / few.seconds, { atMost: 12 });
    report("20 against 2 million words, peak memory", many.peakMegabytes / few.peakMegabytes, {
      atMost: 1.5,
    });
  },
});
