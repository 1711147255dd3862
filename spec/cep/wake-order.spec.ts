import { CEP, Pattern } from "distributary/cep";
import { TestDriver } from "distributary/testing";
import fc from "fast-check";
import { withWarmUp } from "../support/warm-up";
import { textOf, timedOut } from "./support";

const records = fc.record({
  key: fc.nat(3),
  letter: fc.constantFrom("a", "b", "x"),
  ahead: fc.integer({ min: 1, max: 4 }),
  advance: fc.constantFrom(0, 0, 0, 1, 3),
  then: fc.constantFrom(...Array(12).fill("go on"), "inspect", "restart"),
});

/** Every call of a user's function, in order, and each key's timers at the end. */
async function callsOf(steps) {
  const calls = [];
  const note = (call) => calls.push(call);
  const is = (letter) => (record) => note(`${record} is ${letter}?`) && record[1] === letter;
  const pattern = Pattern.begin("A").where(is("a")).followedBy("B").where(is("b")).within(5);
  const driver = await TestDriver.start(({ input }) => ({
    main: CEP.pattern(
      input.keyBy((record) => record[0]),
      pattern,
    )
      .select(
        timedOut,
        (match) => note(`${textOf(match)} timed out`),
        (match) => note(`${textOf(match)} matched`),
      )
      .name("cep"),
  }));
  const noteTimers = (key) => note(driver.state("cep", `${key}`).timers);
  let now = 0;
  for (const { key, letter, ahead, advance, then } of steps) {
    await driver.push("input", `${key}${letter}${now + ahead}`, now + ahead);
    if (advance > 0) await driver.watermark("input", (now += advance));
    if (then === "inspect") noteTimers(key);
    if (then === "restart") await driver.restart();
  }
  [0, 1, 2, 3].forEach(noteTimers);
  await driver.finish();
  return calls;
}

test("keys wake in the same order, whether their timers are marks or not", async () => {
  const property = fc.asyncProperty(fc.array(records, { minLength: 30 }), async (steps) => {
    const expected = await withWarmUp("off", () => callsOf(steps));
    expect(await withWarmUp("normal", () => callsOf(steps))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});
