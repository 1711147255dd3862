import {
  OutputTag,
  ProcessFunction,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "distributary";
import { z } from "zod";
import { byTs, countsOf, environment, failureOf } from "../support/jobs";

const tag = new OutputTag("rejects");
const toTag = (value, ctx) => ctx.output(tag, value);

function withUnreadTag(env) {
  env
    .fromData([1, 2, 3])
    .process(toTag)
    .name("router")
    .addSink(() => {});
  return env.execute();
}

function withLateRecords(env) {
  const events = [
    { user: "ann", ts: 1 },
    { user: "bob", ts: 50 },
    { user: "cyd", ts: 2 },
    { user: "dee", ts: 3 },
  ];
  env
    .fromData(events)
    .assignTimestampsAndWatermarks(byTs())
    .keyBy(({ user }) => user)
    .window(TumblingEventTimeWindows.of(10))
    .reduce((a) => a)
    .name("windows")
    .addSink(() => {});
  return env.execute();
}

test("a tag that nothing reads gets one warning that names it", async () => {
  const { env, warnings } = environment();
  await withUnreadTag(env);
  expect(warnings).toEqual([
    {
      code: "unread-side-output",
      operator: "router",
      message: expect.stringContaining('"rejects"'),
    },
  ]);
});

test.each([
  ["was never asked for", () => {}, /Call getSideOutput/],
  ["has no sink", (main, tag) => main.getSideOutput(tag), /\. Give the tag's output a sink\.$/],
])("the warning has the remedy for a side output that %s", async (_how, take, remedy) => {
  const { env, warnings } = environment();
  const tag = new OutputTag("odd");
  const main = env.fromData([1]).process((n, ctx) => ctx.output(tag, n));
  take(main, tag);
  await main.executeAndCollect();
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringMatching(remedy)]);
});

test("late records are counted, with one warning that says what moved the watermark", async () => {
  const { env, warnings } = environment();
  const { operators } = await withLateRecords(env);

  expect(countsOf(operators, "windows").lateRecordsDropped).toBe(2);
  expect(warnings).toEqual([
    { code: "late-records-dropped", operator: "windows", message: expect.any(String) },
  ]);
  expect(warnings[0].message).toMatch(
    /key .cyd.: its timestamp is 2, and the watermark was 49, moved there by .*bob.* at 50/,
  );
});

test("processing-time windows that the end of the input leaves open get a warning", async () => {
  const { env, warnings } = environment();
  const sums = env.fromData([1, 2]).windowAll(TumblingProcessingTimeWindows.of(1e13)).sum();
  expect(await sums.executeAndCollect()).toEqual([]);
  expect(warnings.map(({ code }) => code)).toEqual(["windows-never-fired"]);
});

test("by default a warning is one line on standard error", async () => {
  const write = jest.spyOn(process.stderr, "write").mockReturnValue(true);
  await withUnreadTag(environment({ onWarning: undefined }).env);
  const written = write.mock.calls.map(([text]) => text);
  write.mockRestore();
  expect(written).toEqual([
    expect.stringMatching(/^distributary: \[unread-side-output\] router: [^\n]+\n$/),
  ]);
});

test("a warning goes to standard error after all if its listener rejects", async () => {
  const write = jest.spyOn(process.stderr, "write").mockImplementation(() => true);
  await withUnreadTag(environment({ onWarning: () => Promise.reject(new Error("Offline")) }).env);
  const written = write.mock.calls.map(([text]) => text);
  write.mockRestore();
  expect(written).toEqual([
    expect.stringMatching(/\[unread-side-output\] router: .*onWarning failed: Offline/),
  ]);
});

test.each([
  ["an unread tag", withUnreadTag, /"router".*"rejects".*strict/],
  ["a dropped late record", withLateRecords, /"windows".*Late records.*strict/],
])("a strict job fails on %s", async (_what, run, message) => {
  await expect(run(environment({ strict: true }).env)).rejects.toThrow(message);
});

describe("is refused before anything runs:", () => {
  async function refusal(declare) {
    const { env } = environment();
    const open = jest.fn(() => [1]);
    declare(env.fromIterable(open));
    const { message } = await failureOf(env.execute());
    expect(open).not.toHaveBeenCalled();
    return message;
  }

  test("getSideOutput on an operator that cannot write to tags", async () => {
    const message = await refusal((numbers) =>
      numbers
        .process(toTag)
        .name("router")
        .map(String)
        .filter(Boolean)
        .name("cleanup")
        .getSideOutput(tag)
        .print(),
    );
    expect(message).toMatch(
      /"rejects" was called on operator "cleanup".*You probably meant "router"/,
    );
  });

  test("getSideOutput on a window whose function has no context, for a tag other than the late one", async () => {
    const message = await refusal((numbers) =>
      numbers
        .countWindowAll(2)
        .sideOutputLateData(new OutputTag("late"))
        .sum()
        .getSideOutput(tag)
        .print(),
    );
    expect(message).toMatch(/cannot write to it/);
  });

  test("one id with two schemas on one operator", async () => {
    const message = await refusal((numbers) => {
      const main = numbers.process(toTag);
      for (const schema of [z.string(), z.number()])
        main.getSideOutput(new OutputTag("id", schema)).print();
    });
    expect(message).toMatch(/two tags with the id "id" and different schemas/);
  });

  test("one rich function instance in two operators", async () => {
    class Pass extends ProcessFunction {
      processElement() {}
    }
    const shared = new Pass();
    expect(await refusal((numbers) => numbers.process(shared).process(shared).print())).toMatch(
      /Make two instances/,
    );
  });

  test("one uid on two operators", async () => {
    expect(await refusal((numbers) => numbers.uid("same").map(String).uid("same").print())).toMatch(
      /both have the uid "same"/,
    );
  });

  test("a job without sinks", async () => {
    expect(await refusal((numbers) => numbers.map(String))).toMatch(/no sinks/);
  });
});
