import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UnreadableRecord } from "distributary";
import { scratchDirectory } from "../support/files";

// Drives sources and sinks through their public interfaces, one step at a time, as a job does.

export function fileWith(content, name = "input") {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, content);
  return path;
}

export function contextWith(overrides = {}) {
  const context = {
    operatorId: "files",
    subtask: 0,
    parallelism: 1,
    checkpointing: false,
    restoredStates: [],
    signal: new AbortController().signal,
    copy: structuredClone,
    time: 0,
    clock: { now: () => context.time },
    warnings: [],
    warn: (code, message) => context.warnings.push({ code, message }),
    failures: [],
    fail: (error) => context.failures.push(error),
    ...overrides,
  };
  return context;
}

/** The records of a split, and the position before each and after the last. */
export async function readSplit(reader, id, start) {
  const split = await reader.openSplit(id, start);
  const records = [];
  const positions = [start];
  let end = start;
  try {
    for (let batch; (batch = await split.read());) {
      const { records: all } = batch;
      for (const [index, record] of all.entries()) {
        const isBad = record instanceof UnreadableRecord;
        const { line } = batch.locate(index);
        records.push(isBad ? { line, raw: record.raw, error: record.error.message } : record);
        if (all.length < 100) positions.push(batch.positionAfter(index + 1));
      }
      end = batch.positionAfter(all.length);
    }
  } finally {
    await split.close();
  }
  return { records, positions, end };
}

/** Every record. One that is unreadable comes as `{ line, raw, error }`. */
export async function read(source, context = contextWith()) {
  const reader = await source.open(context);
  const parts = [];
  for (const { id, start } of await reader.listSplits(new Map())) {
    parts.push((await readSplit(reader, id, start)).records);
  }
  return parts.flat();
}

export const unreadable = (line, raw, error) => ({
  line,
  raw,
  error: expect.stringMatching(error),
});

/** Writes the records in one run without checkpoints. */
export async function write(sink, records) {
  const writer = await sink.open(contextWith());
  try {
    await writer.discardUncommitted();
    for (const record of records) writer.write(record);
    const commit = await writer.prepareCommit({ checkpointId: 1, final: true, durable: false });
    if (commit) await writer.commit(commit);
  } finally {
    writer.close();
  }
}

/** The text of each finished file, in the order of their names. */
export function finished(directory) {
  const names = readdirSync(directory).filter((name) => !name.startsWith("."));
  return names.sort().map((name) => readFileSync(join(directory, name), "utf8"));
}

export function unfinished(directory) {
  return readdirSync(directory).filter((name) => name.startsWith("."));
}
