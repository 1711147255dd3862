import { IntCounter, RichMapFunction } from "distributary";
import { TestDriver } from "distributary/testing";
import { countsOf, environment } from "../support/jobs";

/** Adds each record to the accumulator that `obtain` gets from the runtime context. */
class Adding extends RichMapFunction {
  constructor(obtain) {
    super();
    this.obtain = obtain;
  }
  open() {
    this.accumulator = this.obtain(this.getRuntimeContext());
  }
  map(value) {
    this.accumulator.add(value);
    return value;
  }
}

const registering = (name, accumulator) =>
  new Adding((context) => {
    context.addAccumulator(name, accumulator);
    return accumulator;
  });

class Values {
  values = [];
  add = (value) => this.values.push(value);
  getLocalValue = () => this.values;
  merge = (other) => this.values.push(...other.getLocalValue());
}

function run(...functions) {
  const { env } = environment();
  functions.reduce((stream, fn) => stream.map(fn), env.fromData([1, 2])).addSink(() => {});
  return env.execute();
}

test("those of one name are merged over the operators", async () => {
  const result = await run(
    registering("total", new IntCounter()),
    new Adding((context) => context.getLongCounter("total")),
    new Adding((context) => context.getMetricGroup().addGroup("orders").counter("cents")),
    registering("seen", new Values()),
    registering("seen", new Values()),
  );
  expect(result.getAllAccumulatorResults()).toEqual({
    total: 6,
    "orders.cents": 3,
    seen: [1, 2, 1, 2],
  });
  expect(result.getAccumulatorResult("total")).toBe(6);
  expect(() => result.getAccumulatorResult("totl")).toThrow(/no accumulator "totl".*total/);
});

test("one instance in two operators is not merged with itself", async () => {
  const shared = new Values();
  const result = await run(registering("seen", shared), registering("seen", shared));
  expect(result.getAccumulatorResult("seen")).toEqual([1, 1, 2, 2]);
});

test("one name for two classes is an error when it is read, and spoils no other", async () => {
  const result = await run(
    registering("n", new IntCounter()),
    registering("n", new Values()),
    registering("m", new IntCounter()),
  );
  expect(() => result.getAccumulatorResult("n")).toThrow('"n" are of different classes');
  expect(result.getAccumulatorResult("m")).toBe(3);
});

test("a name twice in one function, or something that is no accumulator, is refused", async () => {
  const twice = new Adding((context) =>
    [1, 2].map(() => context.addAccumulator("n", new IntCounter())),
  );
  await expect(run(twice)).rejects.toThrow('There is an accumulator "n" already');
  await expect(run(registering("n", { getLocalValue() {} }))).rejects.toThrow(
    'merge of accumulator "n"',
  );
});

test("a counter goes on across restarts, even one that outlives them in a field", async () => {
  const counter = new IntCounter();
  const driver = await TestDriver.start(({ input }) => ({
    main: input.map(registering("total", counter)).name("add"),
  }));
  for (const value of [1, 2, 4]) {
    await driver.push("input", value);
    await driver.restart();
  }
  expect(countsOf(driver.counts(), "add").counters).toEqual({ total: 7 });
});
