// Stands in for the engine where a test must choose the moment of each call, or of a crash.

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((close) => close())));

function contextWith(overrides) {
  const stop = new AbortController();
  const warnings = [];
  const failures = [];
  const context = {
    operatorId: "kafka",
    subtask: 0,
    parallelism: 1,
    checkpointing: true,
    restored: false,
    restoredStates: [],
    signal: stop.signal,
    warn: (code, message) => warnings.push({ code, message }),
    fail: (error) => failures.push(error),
    ...overrides,
  };
  return { context, stop, warnings, failures };
}

export async function openSource(source, overrides = {}) {
  const { context, stop, warnings } = contextWith(overrides);
  opened.push(() => stop.abort());
  const reader = await source.open(context);
  const splits = await reader.listSplits(overrides["known"] ?? new Map());
  return { reader, splits, warnings };
}

/** Reads until the split ends or has caught up. */
export async function drain(split) {
  const records = [];
  let position;
  for (let batch; (batch = await split.read());) {
    records.push(...batch.records);
    position = batch.positionAfter(batch.records.length);
    if (batch.caughtUp) break;
  }
  return { records, position };
}

/** Starts a sink as the engine does, from a checkpoint if one is given. */
export async function openSink(sink, { commits = [], ...overrides } = {}) {
  const { context, stop, warnings, failures } = contextWith(overrides);
  const writer = await sink.open(context);
  opened.push(() => writer.close());
  for (const commit of commits) await writer.commit(commit);
  await writer.discardUncommitted();
  return {
    writer,
    warnings,
    failures,
    async write(values) {
      for (const value of values) await writer.write(value, undefined);
      await writer.acknowledged();
    },
    /** Returns what `openSink` needs to restore it. */
    async prepare(checkpointId, final = false) {
      const commit = await writer.prepareCommit({ checkpointId, final, durable: true });
      return structuredClone({
        commits: commit ? [commit] : [],
        restoredStates: [writer.snapshotState()],
      });
    },
    async complete(checkpointId, { commits }) {
      for (const commit of commits) await writer.commit(commit);
      await writer.checkpointComplete(checkpointId);
    },
    /** Cuts its connections, and leaves all else as it is. */
    crash: () => stop.abort(),
  };
}
