import {
  ListStateDescriptor,
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
  RestartStrategies,
  RichSinkFunction,
  RichSourceFunction,
  TumblingEventTimeWindows,
} from "distributary";
import { advanceClock, at, restart, runJob, watermark } from "distributary/testing";
import { deferred, environment, nextTurn, whenStill } from "../support/jobs";

describe("addSource", () => {
  test("its timestamps and watermarks drive windows", async () => {
    const { env, warnings } = environment();
    const numbers = env.addSource((ctx) => {
      ctx.collectWithTimestamp(1, 5);
      ctx.emitWatermark(9);
      ctx.collectWithTimestamp(2, 6);
      ctx.collectWithTimestamp(4, 15);
    });
    expect(
      await numbers.windowAll(TumblingEventTimeWindows.of(10)).sum().executeAndCollect(),
    ).toEqual([1, 4]);
    expect(warnings).toMatchObject([{ code: "late-records-dropped" }]);
  });

  test("an idle source does not hold time back", async () => {
    const { env } = environment();
    const quiet = env.addSource((ctx) => {
      ctx.markAsTemporarilyIdle();
      return new Promise((resolve) => ctx.signal.addEventListener("abort", resolve));
    });
    const busy = env.addSource((ctx) => {
      ctx.collectWithTimestamp(1, 5);
      ctx.emitWatermark(9);
      return new Promise(() => {});
    });
    expect(
      await quiet.union(busy).windowAll(TumblingEventTimeWindows.of(10)).sum().executeAndCollect(1),
    ).toEqual([1]);
  });

  test("a loop in Java's style, which never awaits, is cancelled and closed", async () => {
    const calls = [];
    class Count extends RichSourceFunction {
      run(ctx) {
        for (let n = 0; !calls.includes("cancel"); n++) ctx.collect(n);
      }
      open = () => void calls.push("open");
      cancel = () => void calls.push("cancel");
      close = () => void calls.push("close");
    }
    expect(await environment().env.addSource(new Count()).executeAndCollect(3)).toEqual([0, 1, 2]);
    expect(calls).toEqual(["open", "cancel", "close"]);
  });

  test("a loop that awaits is held back by a slow sink", async () => {
    const { env } = environment();
    const gate = deferred();
    let [sent, written] = [0, 0];
    env
      .addSource(async (ctx) => {
        while (sent < 30_000) await ctx.collect(sent++);
      })
      .addSink(() => (written++ === 0 ? gate.promise : undefined));
    const result = env.execute();
    await whenStill(() => (sent > 0 ? sent : NaN));
    expect(sent).toBeLessThan(20_000);
    gate.resolve();
    await result;
    expect(written).toBe(30_000);
  });

  test("it resumes from the position in its operator state", async () => {
    const { env } = environment();
    const starts = [];
    let isSaved = false;
    class Count extends RichSourceFunction {
      initializeState(context) {
        this.state = context.getOperatorStateStore().getListState(new ListStateDescriptor("next"));
        starts.push((this.next = this.state.get()[0] ?? 0));
      }
      snapshotState() {
        this.state.update([this.next]);
      }
      notifyCheckpointComplete() {
        isSaved = this.state.get()[0] === 2;
      }
      async run(ctx) {
        while (this.next < 4) {
          await ctx.collect(this.next++);
          if (this.next !== 2) continue;
          while (!isSaved) await nextTurn();
          throw new Error("lost the connection");
        }
      }
    }
    env.enableCheckpointing(1).setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 0));
    expect(await env.addSource(new Count()).executeAndCollect()).toEqual([0, 1, 2, 3]);
    expect(starts).toEqual([0, 2]);
  });

  test("a failure downstream ends even a loop that never stops", async () => {
    const numbers = environment().env.addSource((ctx) => {
      for (;;) ctx.collect(1);
    });
    await expect(
      numbers
        .map((n) => n.x.y)
        .name("read")
        .executeAndCollect(),
    ).rejects.toMatchObject({ operator: "read" });
  });

  test("emitting after run has returned fails the job", async () => {
    const { env } = environment();
    const hasty = env.addSource((ctx) => void setImmediate(() => ctx.collect(1)));
    const endless = env.addSource(() => new Promise(() => {}));
    await expect(hasty.union(endless).executeAndCollect()).rejects.toThrow(
      "emitted after run() had returned",
    );
  });
});

describe("SinkFunction", () => {
  class Log extends RichSinkFunction {
    calls = [];
    open = () => void this.calls.push("open");
    finish = async () => this.calls.push("finish");
    close = () => void this.calls.push("close");
    async invoke(value, context) {
      const { timestamp, currentWatermark, currentProcessingTime } = context;
      await nextTurn();
      if (value === "bad") throw new Error("refused");
      this.calls.push([value, timestamp(), currentWatermark(), currentProcessingTime()]);
    }
  }

  function run(sink, script) {
    const topology = ({ input }) => {
      input.addSink(sink);
      return {};
    };
    return runJob(topology, { input: script });
  }

  test("it sees each record's time, and is finished before it is closed", async () => {
    const sink = new Log();
    await run(sink, ["a", watermark(3), advanceClock(20), at(MAX_TIMESTAMP, "b")]);
    expect(sink.calls).toEqual([
      "open",
      ["a", undefined, MIN_TIMESTAMP, 0],
      ["b", MAX_TIMESTAMP, 3, 20],
      "finish",
      "close",
    ]);
  });

  test("after a failure it is closed but not finished", async () => {
    const sink = new Log();
    await expect(run(sink, ["bad"])).rejects.toThrow("refused");
    expect(sink.calls).toEqual(["open", "close"]);
  });

  test("a buffer in operator state survives a restart", async () => {
    const batches = [];
    const sink = {
      initializeState(context) {
        this.state = context
          .getOperatorStateStore()
          .getListState(new ListStateDescriptor("buffer"));
        this.buffer = [...this.state.get()];
      },
      snapshotState() {
        this.state.update(this.buffer);
      },
      invoke(value) {
        if (this.buffer.push(value) === 2) this.finish();
      },
      finish() {
        batches.push(this.buffer.splice(0));
      },
    };
    await run(sink, [1, restart(), 2, 3, restart()]);
    expect(batches).toEqual([[1, 2], [3]]);
  });
});

test("printToErr writes lines to standard error", async () => {
  const { env } = environment();
  const write = jest.spyOn(process.stderr, "write").mockReturnValue(true);
  env.fromData([["a", 1]]).printToErr("pairs");
  await env.execute();
  const written = write.mock.calls.map(([text]) => text);
  write.mockRestore();
  expect(written).toEqual(["pairs> [ 'a', 1 ]\n"]);
});
