import { OutputTag } from "distributary";
import { TestDriver } from "distributary/testing";
import fc from "fast-check";
import { Moment } from "../../lib/operators/join/timed-buffer";

const [leftOnly, rightOnly, failed] = ["left", "right", "failed"].map((id) => new OutputTag(id));

function start(lower, upper, join = (a, b, _, out) => out.collect([a.id, b.id])) {
  return TestDriver.start(({ left, right }) => {
    const pairs = left
      .keyBy(({ key }) => key)
      .intervalJoin(right.keyBy(({ key }) => key))
      .between(lower, upper)
      .sideOutputLeftUnmatched(leftOnly)
      .sideOutputRightUnmatched(rightOnly)
      .process(join)
      .sideOutputErrors(failed);
    const ids = (tag) => pairs.getSideOutput(tag).map(({ id }) => id);
    return {
      pairs,
      left: ids(leftOnly),
      right: ids(rightOnly),
      failed: pairs.getSideOutput(failed),
    };
  });
}

async function advance(driver, time) {
  for (const input of ["left", "right"]) await driver.watermark(input, time);
}

const step = fc.record({
  side: fc.constantFrom("left", "right"),
  key: fc.nat(1),
  ahead: fc.integer({ min: -1, max: 6 }),
  advance: fc.nat(2),
});

test("a record goes to its tag when its wait ends, if it is in no pair, with a restart after every step", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(step, { minLength: 6, maxLength: 14 }),
      fc.integer({ min: -4, max: 3 }),
      fc.nat(5),
      async (steps, lower, width) => {
        const upper = lower + width;
        const driver = await start(lower, upper);
        const waitOf = { left: Math.max(upper, 0), right: Math.max(-lower, 0) };
        const expected = { left: [], right: [] };
        let [waiting, watermark] = [[], 0];
        const expire = (time) => {
          for (const { side, id, due, hasPartner } of waiting)
            if (due <= time && !hasPartner) expected[side].push({ value: id, timestamp: due });
          waiting = waiting.filter(({ due }) => due > time);
        };
        const check = () => {
          const sorted = (records) => records.sort((a, b) => a.value - b.value);
          for (const side of ["left", "right"])
            expect(sorted(driver.take(side))).toEqual(sorted(expected[side].splice(0)));
        };

        await advance(driver, watermark);
        for (const [id, { side, key, ahead, advance: by }] of steps.entries()) {
          const time = watermark + ahead;
          await driver.push(side, { id, key }, time);
          if (ahead >= 0) {
            const partners = waiting.filter((other) => {
              const gap = side === "left" ? other.time - time : time - other.time;
              return other.side !== side && other.key === key && gap >= lower && gap <= upper;
            });
            for (const partner of partners) partner.hasPartner = true;
            const due = time + waitOf[side];
            waiting.push({ side, id, key, time, due, hasPartner: partners.length > 0 });
          }
          if (by > 0) {
            await advance(driver, (watermark += by));
            expire(watermark);
          }
          await driver.restart();
          check();
        }
        await driver.finish();
        expire(Infinity);
        check();
      },
    ),
    { numRuns: 30 },
  ));

test("a record that became a dead letter is nobody's partner", async () => {
  const driver = await start(0, 10, () => {
    throw new Error("Refused.");
  });
  await driver.push("left", { id: "order", key: 0 }, 0);
  await driver.push("right", { id: "payment", key: 0 }, 5);
  await driver.finish();
  expect([driver.values("left"), driver.values("right")]).toEqual([["order"], []]);
  expect(driver.values("failed")).toHaveLength(1);
});

test("a checkpoint that does not note partners is judged by what it holds", async () => {
  const driver = await start(0, 10);
  await driver.push("left", { id: "partner forgotten", key: 0 }, 0);
  await driver.push("right", { id: "forgotten", key: 0 }, 1);
  await driver.push("left", { id: "partner kept", key: 1 }, 0);
  await driver.push("right", { id: "kept", key: 1 }, 8);
  await driver.push("left", { id: "alone", key: 2 }, 7);
  await advance(driver, 5);
  // The stored form of release 0.1.0, which has no count.
  const save = jest.spyOn(Moment.prototype, "toSaved").mockImplementation(function () {
    return [this.time, this.value];
  });
  await driver.restart();
  save.mockRestore();
  await driver.restart();
  await driver.finish();
  expect([driver.values("left"), driver.values("right")]).toEqual([["alone"], []]);
  expect(driver.warnings()).toMatchObject([
    { code: "unmatched-unknown", message: expect.stringContaining("partner forgotten") },
  ]);
});
