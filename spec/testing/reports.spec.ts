import * as kit from "distributary/testing";
import fc from "fast-check";
import { failureOf, same } from "./support";

const { checkJob, eventScript } = kit;
const echo = ({ values }) => ({ echoed: values });
const values = fc.array(fc.nat());

/** Runs the first piece of code in a report, as its reader would. */
function paste(report, topology, result) {
  const [, code] = /Smallest script:\n(.*?)\n\n/s.exec(report);
  const names = { ...kit, [topology.name]: topology };
  const body = result ? `${code} return ${result};` : `return ${code.trim()}`;
  return new Function(...Object.keys(names), `return (async () => { ${body} })()`)(
    ...Object.values(names),
  );
}

test("a report gives the law, the script, the outputs and a replay that fails the same way", async () => {
  const check = {
    inputs: { values: eventScript(fc.nat()) },
    routesLike: { values: (n) => (n < 7 ? "echoed" : []) },
  };
  const { message } = await failureOf(checkJob(echo, check));
  const [, seed, path] = /seed: (-?\d+), path: "([\d:]+)"$/.exec(message);
  expect(message).toBe(`The job fails the law routesLike.

The record 7 of "values" yields 1 record on "echoed".
The model sends it to no output.

Smallest script:
  await runJob(echo, { values: [at(0, 7)] });

Outputs:
  echoed  received [7]
          expected nothing for that record

To replay it, add to the check: seed: ${seed}, path: "${path}"`);

  const replayed = await failureOf(checkJob(echo, { ...check, seed: Number(seed), path }));
  expect(replayed.message).toBe(message);
});

test("the script is code that makes the same values", async () => {
  const record = {
    "a b": [undefined, null, -0, NaN, 1n, 'line\n"quoted"'],
    at: new Date(5),
    map: new Map([[{ k: 1 }, new Set([Uint8Array.of(1)])]]),
  };
  const check = {
    inputs: { values: fc.constant([record, kit.advanceClock(5)]) },
    holds: () => false,
  };
  const { message } = await failureOf(checkJob(echo, check));
  expect(await paste(message, echo)).toEqual({ echoed: [record] });
});

test("inputs that take turns are shown as a driver's steps", async () => {
  const sandwiches = ({ bread, ham }) => {
    let layers = "";
    return {
      made: bread
        .union(ham)
        .map((layer) => (layers += layer))
        .filter((all) => all === "bhb"),
    };
  };
  const inputs = { bread: fc.constant(["b", "b"]), ham: fc.constant([kit.at(1, "h")]) };
  const { message } = await failureOf(checkJob(sandwiches, { inputs, ignoresInterleaving: true }));
  expect(message).toContain('await driver.push("ham", "h", 1);');
  expect(await paste(message, sandwiches, 'driver.values("made")')).toEqual(["bhb"]);
});

test("an error of the job shrinks too, and is the cause", async () => {
  const fixed = ({ values }) => ({ texts: values.map((digits) => (1).toFixed(digits)) });
  const error = await failureOf(checkJob(fixed, { inputs: { values }, losesNothing: true }));
  expect(error.message).toMatch(/^The job fails\.\n\nOperator "Map" failed on the record 101/);
  expect(error.message).toContain("{ values: [101] }");
  expect(error.cause.name).toBe("JobExecutionError");
});

test.each([
  ["no law", {}, "needs at least one law"],
  ["only laws that are off", { losesNothing: false }, "needs at least one law"],
  ["a misspelt law", { losesNothing: true, survivesRestarts: true }, 'got "survivesRestarts"'],
  ["no runs", { losesNothing: true, numRuns: 0 }, "numRuns must be"],
  ["empty scripts", { losesNothing: true, inputs: { values: fc.constant([]) } }, "all empty"],
  [
    "watermarks alone",
    { losesNothing: true, inputs: { values: fc.constant([kit.watermark(1)]) } },
    "all empty",
  ],
  [
    "records for scripts",
    { losesNothing: true, inputs: { values: fc.nat() } },
    "an array of records",
  ],
  ["unnamed inputs", { losesNothing: true, inputs: values }, "arbitraries by name"],
  ["an unknown input", { losesNothing: true, inputs: { valeus: values } }, 'got "valeus"'],
  ["an unknown output", { routesEachRecordOnce: ["ecoed"] }, 'got "ecoed"'],
  ["a model of an unknown input", { routesLike: { valeus: same } }, 'got "valeus"'],
  ["a model with an unknown output", { routesLike: { values: () => "ecoed" } }, 'got "ecoed"'],
  ["an empty model", { routesLike: {} }, "routesLike must be functions"],
  ["one key", { isolatesKeys: { values: () => 1 } }, "no run had two different keys"],
  ["one input to interleave", { ignoresInterleaving: true }, "needs two inputs"],
])("a check with %s is an error", async (_, check, message) => {
  await expect(checkJob(echo, { inputs: { values }, ...check })).rejects.toThrow(message);
});
