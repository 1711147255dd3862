import { AfterMatchSkipStrategy, Pattern } from "distributary/cep";
import { aThenB, begin, drive, errors, is, run, textOf, withTimeouts } from "./support";

const countsOf = (driver) => driver.counts().find(({ name }) => name === "cep");
const codesOf = (driver) => driver.warnings().map(({ code }) => code);
const plain = (stream) => stream.select(textOf);
const onClock = (stream) => withTimeouts(stream.inProcessingTime());

test("timeouts that go nowhere are counted, across a restart, and get no warning", async () => {
  const driver = await drive(aThenB().within(5), plain);
  await driver.send("a1 a2 a9");
  await driver.watermark("records", 9);
  await driver.restart();
  await driver.finish();
  expect([countsOf(driver).counters, codesOf(driver)]).toEqual([{ timedOutMatchesDropped: 3 }, []]);
});

test("late records that go nowhere are counted and reported", async () => {
  const driver = await drive(aThenB());
  await driver.watermark("records", 5);
  await driver.send("a5 a6");
  expect([countsOf(driver).lateRecordsDropped, codesOf(driver)]).toEqual([
    1,
    ["late-records-dropped"],
  ]);
});

test("matches that are still held at the end are reported", async () => {
  const adjacent = (record, ctx) => ctx.getEventsForPattern("A")[0] === "a2" && record === "b3";
  const pattern = begin("a", AfterMatchSkipStrategy.skipToNext()).followedBy("B").where(adjacent);
  const driver = await run(pattern, "a1 a2 b3");
  expect(driver.values("main")).toEqual([]);
  expect(driver.warnings()).toMatchObject([
    { code: "matches-never-released", message: expect.stringContaining("b3") },
  ]);
});

test("timeouts that the end of the input cuts off are reported, if anything wanted them", async () => {
  const wanted = await run(aThenB().within(5), "a1", onClock);
  const unwanted = await run(aThenB().within(5), "a1", (stream) =>
    plain(stream.inProcessingTime()),
  );
  expect([codesOf(wanted), codesOf(unwanted)]).toEqual([["timers-never-fired"], []]);
});

test("records that wait for the clock to move are matched at the end", async () => {
  const driver = await run(aThenB(), "b1 a2", onClock, (a, b) => a.localeCompare(b));
  expect(driver.values("main")).toEqual(["a2 b1"]);
});

describe("partial matches that pile up", () => {
  const explosive = () =>
    Pattern.begin("A").oneOrMore().allowCombinations().followedBy("B").where(is("b"));
  const as = (count) => Array.from({ length: count }, (_, n) => `a${n}`).join(" ");

  test("get a warning that names the key and the step", async () => {
    const driver = await run(aThenB(), as(11), (stream) =>
      plain(stream.withMaxPartialMatches(100)),
    );
    expect(driver.warnings()).toMatchObject([
      {
        code: "partial-matches-piling-up",
        message: expect.stringMatching(
          /key "k" has 11 partial matches, of which 11 wait at step "B".*Add within/,
        ),
      },
    ]);
  });

  test("fail the job past the limit, and make no dead letter", async () => {
    const finish = (stream) => plain(stream.withMaxPartialMatches(10)).sideOutputErrors(errors);
    await run(aThenB(), as(10), finish);
    await expect(run(aThenB(), as(11), finish)).rejects.toThrow(/key "k".*step "B".*limit of 10\./);
  });

  test("have a limit by default", async () => {
    await expect(run(explosive(), as(40))).rejects.toThrow(/limit of 100000/);
  });
});
