import { ValueStateDescriptor } from "distributary";
import { at, restart, runJob, watermark } from "distributary/testing";
import fc from "fast-check";
import { dice } from "../support/dice";

/** Short strings, long strings and other values are each looked up in their own way. */
const keyOf = (n) => [`k${n}`, `k${n}`, `${"long".repeat(10)}${n}`, n, [n, "pair"]][n % 5];

/** Counts a key's records, and forgets the key at a deadline that each record moves. */
function deadlines({ input }) {
  const descriptor = new ValueStateDescriptor("pending");
  const expired = input
    .keyBy(({ n }) => keyOf(n))
    .process({
      processElement({ deadline }, ctx) {
        const state = ctx.getState(descriptor);
        const before = state.value();
        if (before) ctx.timerService().deleteEventTimeTimer(before.deadline);
        if (deadline === undefined) return state.clear();
        ctx.timerService().registerEventTimeTimer(deadline);
        state.update({ deadline, count: (before?.count ?? 0) + 1 });
      },
      onTimer(time, ctx, out) {
        const state = ctx.getState(descriptor);
        out.collect(JSON.stringify([time, ctx.getCurrentKey(), state.value().count]));
        state.clear();
      },
    });
  return { expired };
}

/** The same with a map, whose order is that in which the timers were set. */
function model(events) {
  const pending = new Map();
  const expired = [];
  for (const { n, deadline, time } of [...events, { time: Infinity }]) {
    if (n !== undefined) {
      const count = (pending.get(n)?.count ?? 0) + 1;
      pending.delete(n);
      if (deadline !== undefined) pending.set(n, { n, deadline, count });
    } else if (time !== undefined) {
      const due = [...pending.values()].filter((entry) => entry.deadline <= time);
      for (const entry of due.sort((a, b) => a.deadline - b.deadline)) {
        expired.push(JSON.stringify([entry.deadline, keyOf(entry.n), entry.count]));
        pending.delete(entry.n);
      }
    }
  }
  return expired;
}

test.each([
  ["many keys that come and go", (index, roll) => (index >> 1) + roll(1500), 40],
  ["many keys that stay", (_index, roll) => roll(5000), 3000],
  ["a few keys whose timers keep moving", (_index, roll) => roll(30), 1_000_000],
])("state and timers equal a naive model's, with %s", async (_name, pickKey, spreadMs) => {
  for (const seed of fc.sample(fc.nat(), 2)) {
    const roll = dice(seed);
    let now = 0;
    const events = Array.from({ length: 15_000 }, (_, index) => {
      if (index % 6000 === 5999) return {};
      if (roll(60) === 0) return { time: (now += 1 + roll(8)) };
      const deadline = roll(10) === 0 ? undefined : now - 2 + roll(spreadMs);
      return { n: pickKey(index, roll), deadline };
    });
    const input = events.map((event) => {
      if ("n" in event) return at(0, event);
      return "time" in event ? watermark(event.time) : restart();
    });
    expect((await runJob(deadlines, { input })).expired).toEqual(model(events));
  }
});
