import fc from "fast-check";
import { TimerQueue } from "../../lib/util/collections/timer-queue";
import { dice } from "../support/dice";

const times = {
  "a few times": (roll) => [-0, 0, 7, -7, Number.MAX_SAFE_INTEGER][roll(5)],
  "epoch times": (roll) => 1.7e12 + roll(20_000),
  fractions: (roll) => roll(20_000) / 2 ** 20,
};
const isBefore = (a, b) => a.time < b.time || (a.time === b.time && a.order < b.order);

test.each(Object.entries(times))("a timer queue with %s acts as a sorted list", (_name, timeOf) => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const roll = dice(seed);
      const queue = new TimerQueue();
      const live = [];
      const removed = [];
      const add = (timer) => {
        timer.place = queue.add(timer, timer.time, timer.order);
        live.push(timer);
      };
      const remove = (timer) => {
        queue.remove(timer.place);
        removed.push(...live.splice(live.indexOf(timer), 1));
      };
      // It is never moved, so that emptied times pile up behind it.
      const first = queue.add("first", -8, 0);
      for (let order = 1; order < 6000; order++) {
        const choice = live.length === 0 ? 0 : roll(8);
        const some = live[roll(live.length)];
        if (choice < 2) add({ time: timeOf(roll), order });
        else if (choice < 4) remove(some);
        else if (choice < 7)
          queue.move(some.place, (some.time = timeOf(roll)), (some.order = order));
        else if (removed.length > 0) add(...removed.splice(roll(removed.length), 1));
      }
      expect(removed.map(({ time }) => queue.has(time))).toEqual(
        removed.map(({ time }) => live.some((other) => other.time === time)),
      );

      queue.remove(first);
      for (const timer of live.toSorted((a, b) => (isBefore(a, b) ? -1 : 1))) {
        expect([queue.nextTime + 0, queue.peek() === timer]).toEqual([timer.time + 0, true]);
        remove(timer);
      }
      expect([queue.size, queue.nextTime]).toEqual([0, Infinity]);
    }),
    { numRuns: 5 },
  );
});
