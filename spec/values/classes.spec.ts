import { ObjectId as ObjectId7 } from "bson";
import { ObjectId as ObjectId5 } from "bson5";
import Decimal from "decimal.js";
import {
  EventTimeTrigger,
  MapStateDescriptor,
  OutputTag,
  RestartStrategies,
  SideInput,
  TumblingEventTimeWindows,
  Window,
  WindowAssigner,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { immerable } from "immer";
import { DateTime } from "luxon";
import { Codec } from "../../lib/values/codec/codec";
import { KEY_GROUPS, keyGroupOf } from "../../lib/values/keys/key-groups";
import { isRespelt } from "../../lib/values/keys/restored-keys";
import { TypeRegistry } from "../../lib/values/type-registry";
import { environment, failureOf } from "../support/jobs";

const hex = (n) => String(n).padStart(24, "0");
const objectIds = (type) => ({
  type,
  options: { toValue: (id) => id.toHexString(), fromValue: (text) => new type(text) },
  make: (n) => new type(hex(n)),
});
const libraries = Object.entries({
  "decimal.js": {
    type: Decimal,
    options: { toValue: (amount) => amount.toString(), fromValue: (text) => new Decimal(text) },
    make: (n) => new Decimal(n).div(10),
  },
  luxon: {
    type: DateTime,
    options: {
      toValue: (time) => ({ ms: time.toMillis(), zone: time.zoneName }),
      fromValue: ({ ms, zone }) => DateTime.fromMillis(ms, { zone }),
    },
    make: (n) => DateTime.fromMillis(n, { zone: "utc" }),
  },
  "bson 5": objectIds(ObjectId5),
  "bson 7": objectIds(ObjectId7),
});

describe.each(libraries)("a class of %s", (_name, { type, options, make }) => {
  /** An equal instance, with any cache filled. */
  const used = (n) => {
    const instance = make(n);
    void instance.weekNumber;
    return instance;
  };

  test("is a key of streams, maps and views, with a restart after every step", async () => {
    const counts = new MapStateDescriptor("counts");
    const driver = await TestDriver.start(({ numbers, names }, env) => {
      env.registerType(type, options);
      const table = SideInput.table(names.map(([n, name]) => [make(n), name]));
      const out = numbers
        .keyBy((n) => (n > 2 ? used(n % 2) : make(n % 2)))
        .process((n, ctx, out) => {
          const state = ctx.getMapState(counts);
          state.put(used(n % 4), (state.get(make(n % 4)) ?? 0) + 1);
          const key = ctx.getCurrentKey();
          out.collect([key, [...state.values()], ctx.sideInput(table).get(used(n % 2))]);
        })
        .withSideInputs(table);
      return { out };
    });
    await driver.push("names", [0, "even"]);
    await driver.push("names", [1, "odd"]);
    await driver.end("names");
    for (const n of [1, 2, 3, 5]) {
      await driver.restart();
      await driver.push("numbers", n);
    }
    const [even, odd] = [0, 1].map((n) => options.toValue(make(n)));
    expect(driver.values("out").map(([key, ...rest]) => [options.toValue(key), ...rest])).toEqual([
      [odd, [1], "odd"],
      [even, [1], "even"],
      [odd, [1, 1], "odd"],
      [odd, [2, 1], "odd"],
    ]);
    expect(driver.warnings()).toEqual([]);
  });

  test("has one key group for equal instances", () => {
    const types = new TypeRegistry();
    types.register(type, undefined, options);
    expect(keyGroupOf([used(7)], KEY_GROUPS, types)).toBe(keyGroupOf([make(7)], KEY_GROUPS, types));
  });

  const count = async (register) => {
    const { env, warnings } = environment();
    register(env.enableCheckpointing(60_000).setRestartStrategy(RestartStrategies.noRestart()));
    const counts = await env
      .fromData([1, 2, 1])
      .map((n) => ({ id: make(n), count: 1 }))
      .keyBy(({ id }) => id)
      .sum("count")
      .uid("count")
      .map(({ count }) => count)
      .executeAndCollect();
    return { counts, codes: warnings.map(({ code }) => code) };
  };

  test("that is not registered fails with advice, which works", async () => {
    const { message } = await failureOf(count(() => {}));
    const [, name, converts] = /registerType\((\w+)(, \{ toValue)?/.exec(message);
    expect(name).toBe(type.name);
    const { counts, codes } = await count((env) => env.registerType(type, converts && options));
    expect(counts).toEqual([1, 1, 2]);
    expect(codes).not.toContain("class-not-copied");
  });

  test("that is registered by its fields never merges keys", async () => {
    const outcome = await count((env) => env.registerType(type)).then(
      ({ counts }) => counts.join(),
      ({ message }) => message,
    );
    expect(outcome).toMatch(/^1,1,2$|toValue, fromValue/);
  });
});

class Box {
  constructor(n) {
    this.n = n;
  }
}

describe("an unregistered instance", () => {
  const boxes = (env) => env.fromData([1, 2]).map((n) => new Box(n));
  const run = async (build, prepare = () => {}) => {
    const { env, warnings } = environment();
    prepare(env);
    await build(env).executeAndCollect();
    return warnings.filter(({ code }) => code === "class-not-copied");
  };
  const twice = (box, out) => [box, box].forEach((each) => out.collect(each));
  const fork = (stream) => stream.map(({ n }) => n).union(stream.map(({ n }) => -n));

  test.each([
    ["has two readers", (env) => fork(boxes(env))],
    ["has two readers behind a filter", (env) => fork(boxes(env).filter(() => true))],
    ["is inside a record with two readers", (env) => fork(boxes(env).map((box) => ({ n: [box] })))],
    ["is in a window", (env) => boxes(env).countWindowAll(2).max("n")],
    [
      "is in state",
      (env) =>
        boxes(env)
          .keyBy(({ n }) => n)
          .reduce((a) => a),
    ],
    ["is in a source's batch", (env) => env.fromIterable(() => [new Box(1)])],
    ["is emitted twice", (env) => boxes(env).flatMap(twice)],
    [
      "may become a dead letter",
      (env) =>
        boxes(env)
          .map(({ n }) => n)
          .sideOutputErrors(new OutputTag("failed")),
    ],
  ])("gets one warning if it %s, and none once it is registered", async (_place, build) => {
    expect(await run(build)).toMatchObject([
      { message: expect.stringContaining("env.registerType(Box)") },
    ]);
    expect(await run(build, (env) => env.registerType(Box))).toEqual([]);
  });

  test.each([
    [
      "goes down one chain",
      (env) =>
        boxes(env)
          .filter(() => true)
          .map((box) => box),
    ],
    ["comes from an array", (env) => env.fromData([new Box(1)]).map(({ n }) => n)],
    ["is frozen", (env) => fork(boxes(env).map(Object.freeze))],
  ])("gets none if it %s", async (_place, build) => {
    expect(await run(build)).toEqual([]);
  });
});

class Day {
  cache = null;
  constructor(ms) {
    this.ms = ms;
  }
  equals(other) {
    return this.ms === other.ms;
  }
}
const byTime = { toValue: (day) => day.ms, fromValue: (ms) => new Day(ms) };
const cached = (ms) => Object.assign(new Day(ms), { cache: "Monday" });

test("a key with its own equality gets a warning, whose advice makes equal keys one", async () => {
  const run = async (prepare) => {
    const { env, warnings } = environment();
    const counts = await prepare(env)
      .fromData([
        [false, 1],
        [true, 1],
      ])
      .keyBy(([isCached]) => (isCached ? cached(5) : new Day(5)))
      .sum(1)
      .executeAndCollect();
    return [counts.at(-1)[1], warnings.map(({ code }) => code)];
  };
  expect(await run((env) => env)).toEqual([1, ["key-equality-ignored"]]);
  expect(await run((env) => env.registerType(Day))).toEqual([1, ["key-equality-ignored"]]);
  expect(await run((env) => env.registerType(Day, byTime))).toEqual([2, []]);
});

describe("a toValue that is added to a stored key", () => {
  const restartWith = async (days) => {
    let starts = 0;
    const driver = await TestDriver.start(({ days }, env) => {
      env.registerType(Day, starts++ === 0 ? {} : byTime);
      const windows = days.map((day) => [day, 1]).keyBy(([day]) => day);
      return { out: windows.window(TumblingEventTimeWindows.of(10)).sum(1) };
    });
    for (const day of days) await driver.push("days", day, 0);
    await driver.restart();
    return driver;
  };

  test("finds the key's state", async () => {
    const driver = await restartWith([cached(5)]);
    await driver.push("days", new Day(5), 0);
    await driver.restart();
    await driver.finish();
    expect(driver.values("out")).toEqual([[new Day(5), 2]]);
  });

  test("is refused if it makes two keys one", async () => {
    await expect(restartWith([cached(5), new Day(5)])).rejects.toThrow("equals another stored key");
  });

  test("is refused if the key's state is at another instance", () => {
    const [before, after] = [new TypeRegistry(), new TypeRegistry()];
    before.register(Day);
    after.register(Day, undefined, byTime);
    const key = new Day(5);
    const id = new Codec(before).encode(key);
    const stored = { id, keyGroup: keyGroupOf(key, KEY_GROUPS, before), isRepeat: false };
    expect(isRespelt(key, stored, new Codec(after), 1)).toBe(true);
    expect(() => isRespelt(key, stored, new Codec(after), 2)).toThrow("a parallelism of 1");
  });
});

test.each([
  [{ toValue: (day) => day.ms }, "needs both toValue and fromValue"],
  [{ ...byTime, toValue: (day) => day }, 'The toValue of "Day" must return data'],
  [{ ...byTime, fromValue: (ms) => ms }, 'The fromValue of "Day" must return an instance'],
])("a wrong conversion is named: %#", async (options, message) => {
  const run = async () =>
    environment()
      .env.registerType(Day, options)
      .fromData([new Day(1)])
      .map((day) => day)
      .executeAndCollect();
  await expect(run()).rejects.toThrow(message);
});

test("a window of your own class is compared by toValue", async () => {
  class Until extends Window {
    #end;
    constructor(end) {
      super();
      this.#end = end;
    }
    maxTimestamp() {
      return this.#end;
    }
  }
  class ToNine extends WindowAssigner {
    assignWindows = () => [new Until(9)];
    getDefaultTrigger = () => EventTimeTrigger.create();
    isEventTime = () => true;
  }
  const driver = await TestDriver.start(({ numbers }, env) => {
    env.registerType(Until, {
      toValue: (window) => window.maxTimestamp(),
      fromValue: (end) => new Until(end),
    });
    return { out: numbers.windowAll(new ToNine()).sum() };
  });
  for (const n of [1, 2]) {
    await driver.push("numbers", n, n);
    await driver.restart();
  }
  await driver.finish();
  expect(driver.values("out")).toEqual([3]);
});

test("a Decimal of a cloned constructor keeps its precision, or fails with advice that works", async () => {
  const Precise = Decimal.clone({ precision: 30 });
  const third = (type) =>
    environment()
      .env.registerType(type, { toValue: String, fromValue: (text) => new type(text) })
      .fromData([1])
      .map((n) => new Precise(n))
      .map((amount) => amount.div(3).toString())
      .executeAndCollect();
  await expect(third(Decimal)).rejects.toThrow("Use the same one in fromValue");
  expect(await third(Precise)).toEqual([`0.${"3".repeat(30)}`]);
});

test("an instance with no field but a mark under a symbol is stored", () => {
  class Tick {
    [immerable] = true;
  }
  class Tock {
    [Symbol.toStringTag] = "Tock";
  }
  const types = new TypeRegistry();
  for (const type of [Tick, Tock]) types.register(type);
  const codec = new Codec(types);
  const read = codec.decode(codec.encode([new Tick(), new Tock()]));
  expect(read.map((each) => each.constructor)).toEqual([Tick, Tock]);
});

describe("a field of a class with a toValue", () => {
  class Hidden {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
    set cents(cents) {
      this.#cents = cents;
    }
    toJSON() {
      return this.#cents;
    }
  }
  class Wrapped {
    constructor(private amount) {}
    get cents() {
      return this.amount;
    }
    set cents(cents) {
      this.amount = cents;
    }
    toJSON() {
      return this.amount;
    }
  }
  class Frozen {
    constructor(readonly cents) {
      Object.freeze(this);
    }
    toJSON() {
      return this.cents;
    }
  }
  class ReadOnly extends Wrapped {
    get cents() {
      return this.toJSON();
    }
  }
  const reduced = (type, reduce) => {
    const sales = environment()
      .env.registerType(type, { toValue: (sale) => sale.toJSON(), fromValue: (n) => new type(n) })
      .fromData([2, 1, 4].map((cents) => new type(cents)))
      .keyBy(() => "all");
    return reduce(sales)
      .map((sale) => sale.toJSON())
      .executeAndCollect();
  };

  test.each([Hidden, Wrapped, Frozen])("takes the result of sum, min and max: %p", async (type) => {
    expect(await reduced(type, (sales) => sales.sum("cents"))).toEqual([2, 3, 7]);
    expect(await reduced(type, (sales) => sales.min("cents"))).toEqual([2, 1, 1]);
    expect(await reduced(type, (sales) => sales.countWindow(3).max("cents"))).toEqual([4]);
  });

  test("is refused if it cannot be set", async () => {
    await expect(reduced(ReadOnly, (sales) => sales.sum("cents"))).rejects.toThrow(
      'The field "cents" of ReadOnly cannot be set',
    );
  });

  test("is named by its class where a number is needed", async () => {
    const amounts = environment().env.fromData([new Decimal(1), new Decimal(2)]);
    const sums = amounts.keyBy(() => "all").sum();
    await expect(sums.executeAndCollect()).rejects.toThrow("That is an instance of Decimal");
  });
});
