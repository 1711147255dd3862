import { checkJob } from "distributary/testing";
import fc from "fast-check";
import { failureOf, Money } from "./support";

/** Shows its data only through a method. */
class Serial {
  #number;

  constructor(number) {
    this.#number = number;
  }

  read() {
    return this.#number;
  }
}

const register = (env) =>
  env.registerType(Serial, { toValue: (serial) => serial.read(), fromValue: (n) => new Serial(n) });

const inputs = { records: fc.array(fc.nat(9), { maxLength: 4 }) };
const BRIEFLY = { seed: 1, numRuns: 10, seekBoundaries: false };

describe.each([
  ["a toValue", (n) => new Serial(n), "/* Serial */ fromValue(1)"],
  ["a getter", (n) => ({ price: new Money(n) }), "/* Money */ fromValue({ cents: 1 })"],
])("outputs whose data shows only through %s", (_, make, shown) => {
  const numbering = ({ records }, env) => {
    register(env);
    let count = 0;
    return { numbers: records.map(() => make(count++)) };
  };

  test.each([
    ["survivesRestart", true],
    ["ignoresParallelism", true],
    ["isolatesKeys", { records: (n) => n }],
  ])("%s finds a counter in a variable", async (law, option) => {
    const { message } = await failureOf(checkJob(numbering, { inputs, [law]: option, ...BRIEFLY }));
    expect(message).toContain(`fails the law ${law}`);
    expect(message).toContain(shown);
  });

  test("a right job passes", () =>
    checkJob(
      ({ records }, env) => {
        register(env);
        return { numbers: records.map(make) };
      },
      { inputs, survivesRestart: true, ignoresArrivalOrder: true, ...BRIEFLY },
    ));
});

test("the search finds a gap in what a toValue gives", async () => {
  const bySize = ({ serials }, env) => {
    register(env);
    return {
      small: serials.filter((serial) => serial.read() < 73_219),
      large: serials.filter((serial) => serial.read() > 73_219),
    };
  };
  const serials = fc.array(fc.nat(1_000_000).map((n) => new Serial(n)));
  const check = { inputs: { serials }, routesEachRecordOnce: true, seed: 1, numRuns: 20 };
  const { message } = await failureOf(checkJob(bySize, check));
  expect(message).toContain("The record /* Serial */ fromValue(73219)");
});
