import {
  ListStateDescriptor,
  MapStateDescriptor,
  RichFilterFunction,
  RichFlatMapFunction,
  RichMapFunction,
  StateTtlConfig,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";
import fc from "fast-check";
import { environment } from "../support/jobs";

const runKeyed = (values, fn, key = () => "key") =>
  environment().env.fromData(values).keyBy(key).process(fn).executeAndCollect();

describe("modify", () => {
  test("stores and returns the result, and leaves the old value and the initial one as they were", async () => {
    const descriptor = new ValueStateDescriptor("basket");
    const initial = { items: [], counts: new Map() };
    const seen = [];
    await runKeyed(["a", "b"], (item, ctx) => {
      const result = ctx.getState(descriptor).modify(initial, (draft) => {
        draft.items.push(item);
        draft.counts.set(item, 1);
      });
      expect(ctx.getState(descriptor).value()).toBe(result);
      expect(Object.isFrozen(result)).toBe(false);
      seen.push(result);
    });
    expect([initial, ...seen].map(({ items, counts }) => [items, counts.size])).toEqual([
      [[], 0],
      [["a"], 1],
      [["a", "b"], 2],
    ]);
  });

  test("leaves an old date as it was", async () => {
    const descriptor = new MapStateDescriptor("due");
    const seen = [];
    await runKeyed(
      [1, 2],
      (step, ctx) =>
        void seen.push(
          ctx.getMapState(descriptor).modify("k", new Date(0), (date) => void date.setTime(step)),
        ),
    );
    expect(seen.map(Number)).toEqual([1, 2]);
  });

  class Tally {
    count = 0;
  }
  const parts = {
    date: [() => new Date(0), (date) => date.setTime(+date + 1), Number],
    "binary data": [() => new Uint8Array(1), (bytes) => bytes[0]++, (bytes) => bytes[0]],
    "registered instance": [() => new Tally(), (tally) => tally.count++, ({ count }) => count],
  };
  const places = [
    [(part) => ({ deep: { part } }), ({ deep }) => deep.part],
    [(part) => [1, part], (list) => list[1]],
    [(part) => new Map([["k", part]]), (map) => map.get("k")],
    [(part) => new Set([part]), (set) => [...set][0]],
  ];

  test.each(Object.keys(parts))("leaves a nested %s as it was", async (name) => {
    const [create, change, read] = parts[name];
    for (const [wrap, unwrap] of places) {
      const { env } = environment();
      env.registerType(Tally);
      const seen = [];
      await env
        .fromData([1, 2, 3])
        .keyBy(() => 0)
        .process((_value, ctx) => {
          const state = ctx.getState(new ValueStateDescriptor("nested"));
          seen.push(state.modify(wrap(create()), (draft) => void change(unwrap(draft))));
        })
        .executeAndCollect();
      expect(seen.map(unwrap).map(read)).toEqual([1, 2, 3]);
    }
  });

  test("shares what the recipe did not touch", async () => {
    const seen = [];
    await runKeyed([1, 2], (_value, ctx) => {
      const state = ctx.getState(new ValueStateDescriptor("shared"));
      seen.push(state.modify({ count: 0, rest: [{}] }, (draft) => void draft.count++));
    });
    expect(seen[1].rest).toBe(seen[0].rest);
  });
});

test("map state behaves like a Map at any size, across restarts", async () => {
  const descriptor = new MapStateDescriptor("map");
  const apply = ([verb, key], map) => (verb === "put" ? map.set(key, key) : map.delete(key));
  const step = fc.tuple(
    fc.constantFrom("put", "put", "remove"),
    fc.oneof(fc.nat(14), fc.constantFrom("a", NaN, null)),
    fc.boolean(),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 40, size: "max" }), async (steps) => {
      const driver = await TestDriver.start(({ input }) => ({
        entries: input
          .keyBy(() => 0)
          .process(([verb, key], ctx, out) => {
            const state = ctx.getMapState(descriptor);
            state[verb](key, key);
            out.collect({
              entries: [...state.entries()],
              has: state.contains(key),
              empty: state.isEmpty(),
            });
          }),
      }));
      const model = new Map();
      for (const change of steps) {
        await driver.push("input", change);
        if (change[2]) await driver.restart();
        apply(change, model);
        expect(driver.take("entries")[0].value).toEqual({
          entries: [...model],
          has: model.has(change[1]),
          empty: model.size === 0,
        });
      }
    }),
    { numRuns: 30 },
  );
});

test.each([3, 30])("all of %i entries can be removed while iterating", async (size) => {
  const descriptor = new MapStateDescriptor("map");
  const result = await runKeyed([size], (count, ctx, out) => {
    const map = ctx.getMapState(descriptor);
    map.putAll(Array.from({ length: count }, (_, n) => [n, n]));
    let visited = 0;
    for (const key of map.keys()) visited += map.remove(key) ?? 1;
    out.collect([visited, map.isEmpty()]);
  });
  expect(result).toEqual([[size, true]]);
});

test("keys that come and go never see each other's state", async () => {
  const descriptor = new ValueStateDescriptor("owner");
  const keys = Array.from({ length: 6000 }, (_, n) => n);
  const found = await runKeyed(
    [...keys, ...keys],
    (key, ctx, out) => {
      const state = ctx.getState(descriptor);
      if (state.value() !== undefined) out.collect([key, state.value()]);
      if (key % 100 === 0) state.update(key);
    },
    (key) => key,
  );
  expect(found).toEqual(keys.filter((key) => key % 100 === 0).map((key) => [key, key]));
});

test("one name cannot be two kinds of state", async () => {
  const both = (_value, ctx) => [
    ctx.getState(new ValueStateDescriptor("x")),
    ctx.getListState(new ListStateDescriptor("x")),
  ];
  await expect(runKeyed([1], both)).rejects.toThrow(
    /"x" is used both as value state and as list state/,
  );
});

test("expired state is freed without being read again", async () => {
  class Unstorable {}
  const ttl = StateTtlConfig.newBuilder(1000).build();
  const [value, list, map] = [ValueStateDescriptor, ListStateDescriptor, MapStateDescriptor].map(
    (Descriptor) => new Descriptor(Descriptor.name).enableTimeToLive(ttl),
  );
  const keep = (_value, ctx) => {
    ctx.getState(value).update(new Unstorable());
    ctx.getListState(list).add(new Unstorable());
    ctx.getMapState(map).put("k", new Unstorable());
  };
  // A snapshot fails for as long as any of the three is still held.
  const snapshotAfter = async (ms) => {
    const driver = await TestDriver.start(({ input }) => ({
      out: input.keyBy(String).process(keep),
    }));
    await driver.push("input", 1);
    await driver.advanceClock(ms);
    await driver.restart();
  };
  await expect(snapshotAfter(999)).rejects.toThrow(/registerType/);
  await expect(snapshotAfter(2000)).resolves.toBeUndefined();
});

test("rich map, filter and flatMap functions have keyed state", async () => {
  const counting = (Base, method, use) =>
    new (class extends Base {
      open() {
        this.count = this.getRuntimeContext().getState(new ValueStateDescriptor("count"));
      }
      [method](value, out) {
        return use(
          value,
          this.count.modify(0, (n) => n + 1),
          out,
        );
      }
    })();
  const { env } = environment();
  const words = env.fromData("a", "b", "a").keyBy(String);
  const result = await env.executeAndCollect({
    numbered: words.map(counting(RichMapFunction, "map", (word, count) => word + count)),
    distinct: words.filter(counting(RichFilterFunction, "filter", (_word, count) => count === 1)),
    repeats: words.flatMap(
      counting(
        RichFlatMapFunction,
        "flatMap",
        (word, count, out) => void (count > 1 && out.collect(word)),
      ),
    ),
  });
  expect(result).toEqual({ numbered: ["a1", "b1", "a2"], distinct: ["a", "b"], repeats: ["a"] });
});

test("a CheckpointedFunction gets its operator state back after a restart", async () => {
  const starts = [];
  const batcher = () => ({
    initializeState(context) {
      this.state = context.getOperatorStateStore().getListState(new ListStateDescriptor("buffer"));
      this.buffer = [...this.state.get()];
      starts.push(context.isRestored());
    },
    snapshotState() {
      this.state.update(this.buffer);
    },
    flatMap(value, out) {
      if (this.buffer.push(value) === 3) out.collect(this.buffer.splice(0));
    },
  });
  const driver = await TestDriver.start(({ input }) => ({ batches: input.flatMap(batcher()) }));
  for (const value of [1, 2, 3, 4]) {
    await driver.push("input", value);
    if (value === 2) await driver.restart();
  }
  expect([driver.values("batches"), starts]).toEqual([[[1, 2, 3]], [false, true]]);
});
