const { parseArgs } = require("node:util");
const { runChild } = require("./child");
const { measureAndReport } = require("./measure");
const { medians } = require("./statistics");
const { formatVerdict, meets } = require("./targets");

/**
 * The frame of a script in bench/checks. Each function of `runs` runs in a process of its own: it
 * takes JSON parameters and returns an object of results, to which `seconds`, `cpuSeconds` and
 * `peakMegabytes` are added. `main` directs them:
 *
 *     check({
 *       runs: { async split({ tags }) { ...; return { count }; } },
 *       async main({ small, run, alternate, report }) {
 *         const { few, many } = await alternate({
 *           few: () => run("split", { tags: 2 }),
 *           many: () => run("split", { tags: 16 }),
 *         });
 *         assert.equal(many.count, few.count);
 *         report("16 tags against 2", many.seconds / few.seconds, { atMost: 1.5 });
 *       },
 *     });
 *
 * A wrong result or a missed target fails the script. With `--small` there is one round, and
 * `report` does nothing: figures from so little work mean nothing. `flags` are further
 * options for `parseArgs`, and `main` gets their values as its second argument.
 */
function check({ runs, main, flags = {} }) {
  const { values: options } = parseArgs({
    options: {
      ...flags,
      small: { type: "boolean", default: false },
      run: { type: "string" },
      parameters: { type: "string", default: "{}" },
    },
  });
  const done =
    options.run === undefined
      ? main(toolsFor(options.small), options)
      : measureAndReport(() => runs[options.run](JSON.parse(options.parameters)));
  done.catch((error) => {
    console.error(error);
    process.exit(1); // A failed run may have left a job or a server open.
  });
}

function toolsFor(small) {
  return {
    small,

    run(name, parameters = {}, nodeFlags = []) {
      const args = ["--run", name, "--parameters", JSON.stringify(parameters)];
      return runChild(process.execPath, [...nodeFlags, process.argv[1], ...args]);
    },

    /** Takes the contestants in turn, round after round, and returns the medians of each. */
    async alternate(contestants, rounds = 3) {
      const entries = Object.entries(contestants).map(([name, start]) => [name, start, []]);
      for (let round = 0; round < (small ? 1 : rounds); round++) {
        for (const [, start, results] of entries) results.push(await start());
      }
      return Object.fromEntries(entries.map(([name, , results]) => [name, medians(results)]));
    },

    /** Prints a figure against its target, if it has one: `{ atLeast }`, `{ atMost }`, `{ under }`. */
    report(label, value, target) {
      if (small) return;
      console.log(formatVerdict(label, value, target));
      if (target !== undefined && !meets(value, target)) process.exitCode = 1;
    },
  };
}

module.exports = { check };
