import { PassThrough } from "node:stream";
import {
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { branch, openPage, screenshot, textWith } from "./chromium";

const SCRIPT = "<script>alert('from a record')</script>";
const START = Date.UTC(2024, 4, 1);

const [flagged, audit, late] = ["flagged", "audit", "late"].map((id) => new OutputTag(id));

let job;
let input;
let page;

/** Starts a job whose input the test writes, and opens the address that it prints. */
beforeEach(async () => {
  input = new PassThrough({ objectMode: true });
  const env = StreamExecutionEnvironment.getExecutionEnvironment({
    dashboard: true,
    onWarning() {},
  });
  const watermarks = WatermarkStrategy.forMonotonousTimestamps();
  const route = env
    .fromIterable(() => input)
    .name("comments")
    .assignTimestampsAndWatermarks(watermarks.withTimestampAssigner((comment) => comment.time))
    .process((comment, ctx, out) => {
      if (comment.text === "crash") throw new Error("A comment broke the router.");
      if (comment.text.includes("<")) ctx.output(flagged, comment);
      else out.collect(comment);
      if (comment.user === "root") ctx.output(audit, comment.text);
    })
    .name("route");
  const minutes = route
    .keyBy((comment) => comment.user)
    .window(TumblingEventTimeWindows.of(60_000))
    .sideOutputLateData(late)
    .reduce((_earlier, later) => later)
    .name("minutes");
  const ends = {
    store: minutes,
    repair: minutes.getSideOutput(late),
    review: route.getSideOutput(flagged),
  };
  for (const [name, stream] of Object.entries(ends)) stream.addSink(() => {}).name(name);

  const stderr = jest.spyOn(process.stderr, "write").mockReturnValue(true);
  job = await env.executeAsync("comments");
  const [url] = /http:\S+/.exec(stderr.mock.calls.join("\n"));
  stderr.mockRestore();
  job.getJobExecutionResult().catch(() => {});
  page = await openPage(url);
});

afterEach(() => job.cancel());

function post(user, minute, text) {
  input.write({ user, time: START + minute * 60_000, text });
}

test("a record with a script tag is shown as text while the job runs", async () => {
  post("eve", 0, SCRIPT);
  await branch(page, "flagged: route → review · 1 record").click();

  const shown = await textWith(page, "#record-list li", SCRIPT);
  expect(shown).toContain("2024-05-01 00:00:00.000");
  expect(await page.locator("body script").count()).toBe(0);
  expect(await page.textContent("#state")).toBe("Running");
  await screenshot(page, "script-record");
});

test("late and unread branches stand out as records take them", async () => {
  post("ann", 5, "first");
  post("root", 6, "second");
  post("bob", 1, "too late");

  await branch(page, "late: minutes → repair · 1 record").waitFor();
  expect(await page.textContent(".label.late:not(.dry)")).toContain("late1");
  expect(await textWith(page, ".label.unread", "audit")).toContain("audit1unread");
  expect(await textWith(page, "#diagnosis-list li", "audit")).toContain("route");
  expect(await textWith(page, "#lag", "UTC")).toContain("2024-05-01 00:05:59 UTC");
});

test("when the job ends the page says so, and keeps its counts and records", async () => {
  post("ann", 0, "last words");
  input.end();
  await job.getJobExecutionResult();

  await textWith(page, "#state", "Finished");
  await branch(page, "Main output: minutes → store · 1 record").click();
  expect(await textWith(page, "#record-list", "ann")).toContain("last words");
  expect(await page.textContent("#lag")).toContain("Event time has ended");
  await screenshot(page, "finished");
});

test("a failure is shown with its cause", async () => {
  post("ann", 0, "crash");
  await textWith(page, "#state", "Failed");
  expect(await page.textContent("#notice")).toContain("A comment broke the router.");
  await screenshot(page, "failed");
});
