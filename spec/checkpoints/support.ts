import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  KeyedProcessFunction,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
} from "distributary";
import { finished } from "../files/support";
import { scratchDirectory } from "../support/files";

/** An environment that keeps its warnings. */
export function environment(options = {}) {
  const warnings = [];
  const env = StreamExecutionEnvironment.getExecutionEnvironment({
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  return { env, warnings, codes: () => warnings.map(({ code }) => code) };
}

export function folders() {
  const root = scratchDirectory();
  const [directory, out, savepoints] = ["state", "out", "savepoints"].map((n) => join(root, n));
  return { root, directory, out, savepoints };
}

export async function until(condition) {
  while (!condition()) await sleep(1);
}

/** Resolves when a checkpoint that was cut after this call is complete. */
export function nextCheckpoint(job) {
  const completed = () => job.status().checkpoints.completed;
  const before = completed();
  return until(() => completed() >= before + 2);
}

/** The committed lines, in the order of their files. */
export function linesIn(directory) {
  return existsSync(directory) ? finished(directory).join("").split("\n").slice(0, -1) : [];
}

/** A replayable source that a test adds records to, like a topic. */
export class Feed {
  name = "Feed";
  records = [];
  /** How many records the latest run has been given or has skipped. */
  position = 0;
  hasEnded = false;
  wake = () => {};

  constructor(...records) {
    this.records = records;
  }

  /** Resolves when the job has handled them. */
  add(...records) {
    this.records.push(...records);
    this.wake();
    return this.handled();
  }

  handled() {
    return until(() => this.position === this.records.length);
  }

  end() {
    this.hasEnded = true;
    this.wake();
    return this;
  }

  open() {
    this.position = -1;
    const openSplit = (_id, next) => ({
      read: async () => {
        const from = (this.position = next);
        while (from === this.records.length && !this.hasEnded)
          await new Promise((resolve) => (this.wake = resolve));
        if (from === this.records.length) return undefined;
        next = this.records.length;
        return { records: this.records.slice(from), positionAfter: (count) => from + count };
      },
    });
    return { listSplits: () => [{ id: "feed", start: 0 }], openSplit };
  }
}

/** Emits each word with how often it has been seen, as in "a2". */
export class Count extends KeyedProcessFunction {
  open() {
    this.count = this.getRuntimeContext().getState(new ValueStateDescriptor("count"));
  }

  processElement(word, _ctx, out) {
    this.count.update((this.count.value() ?? 0) + 1);
    out.collect(`${word}${this.count.value()}`);
  }
}

export function countWords(env, source, uid = "count") {
  return env
    .fromSource(source)
    .keyBy((word) => word)
    .process(new Count())
    .uid(uid);
}
