// Says whether anything still holds a record after its window has fired.
const { setImmediate: nextTurn } = require("node:timers/promises");
const { TumblingEventTimeWindows } = require("../../..");
const { TestDriver } = require("../../../dist/testing");

async function main() {
  let record;
  const driver = await TestDriver.start(({ input }) => ({
    out: input
      .keyBy(() => "key")
      .window(TumblingEventTimeWindows.of(10))
      .process((_key, _ctx, [first]) => void (record = new WeakRef(first))),
  }));
  await driver.push("input", { n: 1 }, 1);
  await driver.watermark("input", 10);
  await nextTurn();
  globalThis.gc();
  console.log(record.deref() === undefined ? "freed" : "held");
  await driver.finish();
}

void main();
