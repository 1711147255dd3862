const { isDeepStrictEqual } = require("node:util");
const { inScratchFolder } = require("../support/scratch");
const { medians } = require("../support/statistics");
const { isFlink, labelOf, runContestant } = require("./contestants");
const { entryOf, suiteOf } = require("./suites");

const NOISE = 1.3;

/**
 * Runs one job, the contestants taking turns, and checks the totals of every run. Returns an entrant
 * for each contestant and version of Node, with its runs and their medians.
 */
function race(name, options) {
  const { contestants, nodes, rounds, flinkRounds, parallelisms, onRun } = options;
  const suite = suiteOf(name);
  const entrants = contestants
    .filter((contestant) => suite.admits(contestant, name))
    .flatMap((contestant) =>
      isFlink(contestant)
        ? [{ contestant, runs: [] }]
        : nodes.map((node) => ({ contestant, node, runs: [] })),
    );

  return inScratchFolder(async (folder) => {
    const { task, size, totals: known } = suite.prepare(name, options, folder);
    // With no record of the totals and no loop to work them out, all runs must agree with the first.
    let expected = known;
    if (suite.admits("loop", name)) expected ??= (await runContestant("loop", task)).totals;

    for (let round = 0; round < rounds; round++) {
      for (const { contestant, node, runs } of entrants) {
        if (isFlink(contestant) && round >= flinkRounds) continue;
        for (const setting of isFlink(contestant) ? nextSettings(runs, parallelisms) : [{ node }]) {
          const { totals, ...figures } = await runContestant(contestant, { ...task, ...setting });
          const label = labelOf({ contestant, ...setting });
          checkTotals(`${name} (${label})`, totals, (expected ??= totals));
          runs.push({ ...setting, ...figuresOf(figures, entryOf(name).timesWholeProcess) });
          onRun(name, label, runs.at(-1));
        }
      }
    }
    return { name, size, totals: expected, entrants: entrants.map(summarise) };
  });
}

/** Flink is slow, so it drops a parallelism that is behind by more than noise could explain. */
function nextSettings(runs, parallelisms) {
  const isClose = (parallelism) =>
    runs.some(
      (run) => run.parallelism === parallelism && run.seconds < NOISE * fastestOf(runs).seconds,
    );
  const contenders = runs.length === 0 ? parallelisms : parallelisms.filter(isClose);
  return contenders.map((parallelism) => ({ parallelism }));
}

function checkTotals(label, totals, expected) {
  if (isDeepStrictEqual(totals, expected)) return;
  throw new Error(
    `The totals of ${label} are wrong.\n` +
      `Expected ${JSON.stringify(expected)}\n but got ${JSON.stringify(totals)}`,
  );
}

function figuresOf({ seconds, processSeconds, cpuSeconds, peakMegabytes }, timesWholeProcess) {
  if (timesWholeProcess) return { seconds: processSeconds, peakMegabytes };
  return { seconds, cpuSeconds, peakMegabytes };
}

function fastestOf(runs) {
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
}

function summarise({ contestant, runs }) {
  const { parallelism } = fastestOf(runs);
  return { contestant, ...medians(runs.filter((run) => run.parallelism === parallelism)), runs };
}

module.exports = { race };
