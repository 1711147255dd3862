// What the recorded cases leave open: where Flink ignores a declaration, sets no timer, or crashes.
import { AfterMatchSkipStrategy, Pattern, WithinType } from "distributary/cep";
import { aThenB, begin, drive, is, matchesOf, run, textOf, withTimeouts } from "./support";

const GAP = WithinType.PREVIOUS_AND_CURRENT;

test.each([
  [
    "optional before the quantifier",
    begin("a").next("B").where(is("b")).optional().oneOrMore().next("C").where(is("c")),
    "a1 c2 a3 b4 c5",
    ["a1 c2", "a3 b4 c5"],
  ],
  [
    "within before a last notFollowedBy",
    begin("a").within(5).notFollowedBy("N").where(is("n")),
    "a1 n2 a3",
    ["a3"],
  ],
  [
    "two last notFollowedBy steps",
    begin("a").notFollowedBy("M").where(is("m")).notFollowedBy("N").where(is("n")).within(5),
    "a1 m2 a3 n4 a5",
    ["a5"],
  ],
  [
    "consecutive at the head of a group",
    Pattern.begin(begin("a").times(2).consecutive().next("B").where(is("b"))),
    "a1 x2 a3 b4 a5 a6 b7",
    ["a5 a6 b7"],
  ],
  [
    "the link to a group in a group",
    begin("a").followedBy(Pattern.begin(begin("b").next("C").where(is("c")))),
    "a1 x2 b3 c4",
    ["a1 b3 c4"],
  ],
  [
    "an optional greedy loop with until after a notFollowedBy",
    begin("a")
      .notFollowedBy("N")
      .where(is("n"))
      .followedBy("B")
      .where(is("b"))
      .oneOrMore()
      .optional()
      .greedy()
      .until(is("u"))
      .followedBy("C")
      .where(is("c")),
    "a1 b2 n3 c4",
    ["a1 b2 c4"],
  ],
  [
    "a notFollowedBy after an optional first group",
    Pattern.begin(begin("a").optional())
      .notFollowedBy("N")
      .where(is("n"))
      .followedBy("B")
      .where(is("b")),
    "a1 n2 a3 b4",
    ["a3 b4", "b4"],
  ],
])("honours %s", async (_name, pattern, records, expected) => {
  expect(await matchesOf(pattern, records)).toEqual(expected);
});

test.each([
  [() => aThenB().within(0), /within must be a positive whole number/],
  [() => aThenB().within(5, "GAP"), /must be one of/],
  [() => aThenB().times(2).within(3, GAP), /Step "B" is repeated/],
  [() => begin("x").next(aThenB()).within(3, GAP), /limit on the wait/],
  [() => Pattern.begin(aThenB()).times(2, 2, 5), /limit on the wait/],
  [() => Pattern.begin(aThenB().within(3)).next("C"), /within on the outer pattern/],
  [() => begin("a").notFollowedBy("M").notNext("N").next("B"), /before a notNext/],
  [() => Pattern.begin(begin("a").notFollowedBy("N")).next("B"), /at the end of a group/],
  [() => Pattern.begin(Pattern.begin(begin("a").optional())).oneOrMore(), /repeat for ever/],
  [() => begin("a").times(3, 900_000), /too large at step "A".*times\(n, n, ms\)/],
  [() => Pattern.begin("__proto__"), /plain object/],
  [() => begin("a").notNext(aThenB()), /name in notNext must be a string/],
  [() => begin("a").where("type"), /where must be a function/],
  [() => Pattern.begin("A", "skipToNext"), /an AfterMatchSkipStrategy/],
])("refuses %s", async (declare, message) => {
  await expect((async () => drive(declare()))()).rejects.toThrow(message);
});

test("a step keeps its whole name, whatever it is", async () => {
  const skip = AfterMatchSkipStrategy.skipToLast("a:1");
  const pattern = Pattern.begin("a:1", skip).times(2).next("constructor");
  const driver = await run(pattern, "a1 a2 b3", (stream) => stream.select((match) => match));
  expect(driver.values("main")).toEqual([{ "a:1": ["a1", "a2"], constructor: ["b3"] }]);
});

test("a not-step's condition always sees the step before it", async () => {
  const repeats = (record, ctx) => record[0] === ctx.getEventsForPattern("A")[0][0];
  const pattern = begin("a").notFollowedBy("N").where(repeats).followedBy("B").where(is("b"));
  expect(await matchesOf(pattern, "a1 a2 b3")).toEqual(["a2 b3"]);
});

test("the limit on one step has a timer", async () => {
  const waiting = await drive(aThenB().within(3, GAP));
  const quiet = await drive(begin("a").notFollowedBy("N").within(3, GAP));
  for (const driver of [waiting, quiet]) {
    await driver.send("a1");
    for (const time of [1, 4]) await driver.watermark("records", time);
  }
  expect([waiting.values("timedOut"), quiet.values("main")]).toEqual([["a1 at 4"], ["a1"]]);
});

test("a match that begins when the clock is at 0 times out", async () => {
  const driver = await drive(aThenB().within(5), (stream) =>
    withTimeouts(stream.inProcessingTime()),
  );
  await driver.send("a1");
  await driver.setClock(6);
  expect(driver.take("timedOut")).toEqual([{ value: "a1 at 5", timestamp: undefined }]);
});

test("a record without a timestamp fails a job in event time", async () => {
  const driver = await drive(aThenB());
  await expect(driver.push("records", "a1")).rejects.toThrow(
    /pattern in event time needs timestamps/,
  );
});

test("a pattern that changes after its stream has a function leaves that stream alone", async () => {
  const pattern = aThenB();
  const finish = (stream) => {
    const main = stream.select(textOf);
    pattern.where(() => false);
    return main;
  };
  expect((await run(pattern, "a1 b2", finish)).values("main")).toEqual(["a1 b2"]);
});
