import { runScript } from "./support";

const SUMS = `
  const inTime = d.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(() => 1);
  const sumsOf = (records) =>
    records.assignTimestampsAndWatermarks(inTime).name("stamp").keyBy(({ user }) => user)
      .window(d.TumblingEventTimeWindows.of(10)).sum("price").map(({ price }) => price)
      .executeAndCollect();`;

test("whole numbers after a fraction round as they do on one thread", async () => {
  const prices = [0.1, 2 ** 30, -(2 ** 30)];
  const { lines } = await runScript(`${SUMS}
    const records = ["ann", "bob"].flatMap((user) => [${prices}].map((price) => ({ user, price })));
    console.log(...(await sumsOf(env.fromData(records))));`);
  const sum = prices.reduce((a, b) => a + b);
  expect(lines).toEqual([`${sum} ${sum}`]);
});

test("a partial result that cannot be sent is reported with its operator and field", async () => {
  const { lines } = await runScript(`${SUMS}
    const records = env.fromData("ann", "bob").map((user) => ({ user, price: 1, pay() {} }));
    await sumsOf(records).catch(({ message }) => console.log(message));`);
  expect(lines[0]).toMatch(/^Operator "stamp" failed on the record .* value\.pay is a function/);
});
