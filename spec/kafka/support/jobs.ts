import { StreamExecutionEnvironment } from "distributary";

const running = [];
afterEach(() => Promise.all(running.splice(0).map((job) => job.cancel())));

/** An environment that gathers its warnings. */
export function environment() {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  return { env: StreamExecutionEnvironment.getExecutionEnvironment({ onWarning }), warnings };
}

/** Starts a job that is cancelled after the test. */
export async function start(env) {
  const job = await env.executeAsync();
  job.getJobExecutionResult().catch(() => {});
  running.push(job);
  return job;
}

/** An array that fills as the job runs. */
export function gather(stream) {
  const records = [];
  stream.addSink((record) => void records.push(record));
  return records;
}

export function readAll(source) {
  return environment().env.fromSource(source).executeAndCollect();
}

export async function writeAll(values, sink) {
  const { env } = environment();
  env.fromData(values).sinkTo(sink);
  await env.execute();
}
