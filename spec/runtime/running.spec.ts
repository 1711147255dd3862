import { PassThrough, Readable } from "node:stream";
import { JobCancellationError } from "distributary";
import { deferred, environment, failureOf, nextTurn, whenStill } from "../support/jobs";

function counter() {
  const source = {
    produced: 0,
    *open() {
      for (;;) yield source.produced++;
    },
  };
  return source;
}

describe("sources", () => {
  const run = (declare) => declare(environment().env).executeAndCollect();
  const chunks = ["a", "b"];

  test.each([
    ["an array", (env) => env.fromData(chunks)],
    ["arguments", (env) => env.fromData("a", "b")],
    ["elements", (env) => env.fromElements("a", "b")],
    ["a set", (env) => env.fromCollection(new Set(chunks))],
    [
      "a generator",
      (env) =>
        env.fromIterable(function* () {
          yield* chunks;
        }),
    ],
    [
      "an async generator",
      (env) =>
        env.fromIterable(async function* () {
          yield* chunks;
        }),
    ],
    ["a Node stream", (env) => env.fromIterable(() => Readable.from(chunks))],
    ["a web stream", (env) => env.fromIterable(() => Readable.toWeb(Readable.from(chunks)))],
  ])("%s", async (_name, declare) => {
    expect(await run(declare)).toEqual(chunks);
  });

  test("one string is one record, and a sequence includes both ends", async () => {
    expect(await run((env) => env.fromData("ab"))).toEqual(["ab"]);
    expect(await run((env) => env.fromSequence(-1, 2))).toEqual([-1, 0, 1, 2]);
  });

  test("a generator may yield one object again and again", async () => {
    function* reusing() {
      for (const record = { n: 0 }; record.n < 5; record.n++) yield record;
    }
    expect(await run((env) => env.fromIterable(reusing))).toEqual(
      [0, 1, 2, 3, 4].map((n) => ({ n })),
    );
  });

  test("the records before a generator's error are processed", async () => {
    const { env } = environment();
    const seen = [];
    function* failing() {
      yield* [1, 2, 3, 4];
      throw new Error("dried up");
    }
    env
      .fromIterable(failing)
      .name("well")
      .addSink((n) => seen.push(n));
    await expect(env.execute()).rejects.toThrow(/"well" failed: dried up/);
    expect(seen).toEqual([1, 2, 3, 4]);
  });

  test("a record on a quiet live source does not wait for another", async () => {
    const input = new PassThrough({ objectMode: true });
    const stream = environment().env.fromIterable(() => input);
    const records = stream.collectAsync()[Symbol.asyncIterator]();
    input.write("only");
    expect(await records.next()).toEqual({ value: "only", done: false });
    await records.return();
    expect(input.destroyed).toBe(true);
  });

  test("an endless source does not starve the others", async () => {
    const { env } = environment();
    const endless = env.fromIterable(counter().open).filter(() => false);
    expect(
      await endless
        .union(
          env.fromData(["bounded"]),
          env.fromIterable(() => ["live"]),
        )
        .executeAndCollect(2),
    ).toHaveLength(2);
  });
});

describe("backpressure", () => {
  test("the slowest branch sets the pace, and nothing is lost when it goes on", async () => {
    const { env } = environment();
    const source = counter();
    const gate = deferred();
    const [slow, fast] = [[], []];
    const numbers = env.fromIterable(source.open);
    numbers.addSink((n) => fast.push(n));
    numbers.addSink((n) => gate.promise.then(() => slow.push(n)));
    const job = await env.executeAsync();

    expect(await whenStill(() => source.produced)).toBeLessThan(20_000);
    const stalledAt = fast.length;
    gate.resolve();
    while (slow.length < stalledAt + 5000) await nextTurn();
    await job.cancel();
    expect(slow).toEqual(fast.slice(0, slow.length));
  });

  test("an iterator from flatMap is read no faster than the sink, in order", async () => {
    const { env } = environment();
    const gate = deferred();
    const written = [];
    let produced = 0;
    env
      .fromData([0, 30_000])
      .flatMap(function* (start) {
        for (let n = start; n < start + 30_000; n++, produced++) yield n;
      })
      .flatMap((n) => [n].values())
      .addSink((n) => gate.promise.then(() => written.push(n)));
    const job = await env.executeAsync();

    expect(await whenStill(() => produced)).toBeLessThan(20_000);
    gate.resolve();
    await job.getJobExecutionResult();
    expect(written).toEqual(Array.from({ length: 60_000 }, (_, n) => n));
  });

  test("an async sink gets one record at a time, and is awaited at the end", async () => {
    const { env } = environment();
    const log = [];
    env.fromData([1, 2]).addSink(async (n) => {
      log.push(`start ${n}`);
      await nextTurn();
      log.push(`end ${n}`);
    });
    await env.execute();
    expect(log).toEqual(["start 1", "end 1", "start 2", "end 2"]);
  });

  test("an async sink's rejection fails the job and names the record", async () => {
    const { env } = environment();
    env.fromData([1, 2, 3]).addSink(async (n) => n === 2 && Promise.reject(new Error("refused")));
    await expect(env.execute()).rejects.toThrow(/on the record 2: refused/);
  });

  test("a slow for-await loop slows the source", async () => {
    const source = counter();
    for await (const n of environment().env.fromIterable(source.open).collectAsync()) {
      expect([n, (await whenStill(() => source.produced)) < 20_000]).toEqual([0, true]);
      break;
    }
  });
});

describe("stopping", () => {
  test.each([
    ["a busy source", (env) => env.fromIterable(counter().open).addSink(() => {})],
    [
      "a source that waits for ever",
      (env) =>
        env
          .fromIterable(async function* () {
            yield await new Promise(() => {});
          })
          .print(),
    ],
    ["a sink that waits for ever", (env) => env.fromData([1]).addSink(() => new Promise(() => {}))],
  ])("cancel ends a job with %s", async (_name, declare) => {
    const { env } = environment();
    declare(env);
    const job = await env.executeAsync();
    await nextTurn().then(nextTurn);
    await job.cancel();
    await expect(job.getJobExecutionResult()).rejects.toThrow(JobCancellationError);
  });

  test("a signal cancels the job, from a timer too, with its reason as the cause", async () => {
    const controller = new AbortController();
    const { env } = environment({ signal: controller.signal });
    env.fromSequence(0, Number.MAX_SAFE_INTEGER - 1).addSink(() => {});
    setTimeout(() => controller.abort("enough"), 5);
    expect(await failureOf(env.execute())).toMatchObject({ name: "AbortError", cause: "enough" });
  });

  test("a signal that is already aborted opens nothing", async () => {
    const open = jest.fn();
    const { env } = environment({ signal: AbortSignal.abort() });
    await expect(env.fromData([1]).map({ open, map: String }).executeAndCollect()).rejects.toThrow(
      /cancelled/,
    );
    expect(open).not.toHaveBeenCalled();
  });

  test("a limit stops an endless job", async () => {
    expect(await environment().env.fromIterable(counter().open).executeAndCollect(3)).toEqual([
      0, 1, 2,
    ]);
  });

  test("a failure that no one waits for is reported", async () => {
    const reported = deferred();
    const { env } = environment({ onWarning: reported.resolve });
    env
      .fromData([null])
      .map((record) => record.field)
      .print();
    await env.executeAsync();
    expect((await reported.promise).code).toBe("job-failed");
  });
});

describe("collectAsync", () => {
  const readAll = async (records) => {
    const values = [];
    for await (const value of records) values.push(value);
    return values;
  };

  test("gives several streams of one running job", async () => {
    const { env } = environment();
    const { even, rest } = env.fromSequence(1, 20_000).split({ even: (n) => n % 2 === 0 });
    const [evens, odds] = await Promise.all([
      readAll(even.collectAsync()),
      readAll(rest.collectAsync()),
      env.execute(),
    ]);
    expect([evens.length, odds.length, evens.at(-1)]).toEqual([10_000, 10_000, 20_000]);
  });

  test("can be read after a short job has finished", async () => {
    const { env } = environment();
    const records = env.fromData([1, 2]).collectAsync();
    await env.execute();
    expect(await readAll(records)).toEqual([1, 2]);
  });

  test("throws the job's failure", async () => {
    const records = environment()
      .env.fromData([null])
      .map((record) => record.field)
      .collectAsync();
    await expect(readAll(records)).rejects.toThrow(/failed on the record null/);
  });
});

test("an environment runs one job after another, each with what was declared for it", async () => {
  const { env } = environment();
  const seen = [];
  const numbers = env.fromData([1, 2]);
  numbers.addSink((n) => seen.push(n));
  await env.execute();
  expect(await numbers.map((n) => -n).executeAndCollect()).toEqual([-1, -2]);
  expect(seen).toEqual([1, 2]);
});

test("print writes a line for each record, with its prefix", async () => {
  const { env } = environment();
  env.fromData(["text", { deep: { deeper: { deepest: [1] } } }]).print("out");
  const write = jest
    .spyOn(process.stdout, "write")
    .mockImplementation((_text, done) => (done?.(), true));
  await env.execute();
  const written = write.mock.calls.map(([text]) => text).join("");
  write.mockRestore();
  expect(written).toBe("out> text\nout> { deep: { deeper: { deepest: [ 1 ] } } }\n");
});
