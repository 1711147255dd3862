import { PassThrough } from "node:stream";
import { ByteReader } from "../../../lib/exchange/batches/bytes";
import { cutIntoStages } from "../../../lib/graph/stages";
import { jobFileOf } from "../../../lib/runners/flink/client/build-jar";
import { FrameType } from "../../../lib/runners/flink/wire/frames";
import { decodeSection, encodeSection, Store } from "../../../lib/runners/flink/wire/sections";
import { serve } from "../../../lib/runners/flink/worker/serve";
import { planOf } from "./plans";

/** One real worker, and a stand-in for the Java operator that drives it. */
class SimulatedSubtask {
  readonly input = new PassThrough({ objectMode: true });
  readonly totals = new Map();
  readonly exhausted = deferred();
  /** The entries of each section and key group. */
  readonly state = new Map();
  /** Batches sent after a barrier that their receivers have yet to see. */
  heldBack = undefined;
  ended;
  private onAck;

  constructor(
    readonly job: SimulatedJob,
    readonly assignment,
  ) {}

  send(type, payload?) {
    const bytes = Buffer.isBuffer(payload) ? payload : (JSON.stringify(payload) ?? "");
    this.input.write({ type, payload: Buffer.from(bytes) });
  }

  call(type, payload?) {
    this.send(type, payload);
    return this.job.unlessFailed(
      new Promise<void>((resolve) => {
        this.onAck = () => {
          if (type === FrameType.BARRIER) this.heldBack = [];
          resolve();
        };
      }),
    );
  }

  handle(type, payload) {
    const fields = payload && new ByteReader(payload);
    if (type === FrameType.ACK) this.onAck();
    else if (type === FrameType.EXHAUSTED) this.exhausted.resolve();
    else if (type === FrameType.STATE) this.store(decodeSection(payload));
    else if (type === FrameType.ERROR) this.job.fail(fields.uint8() === 1, fields.text());
    else if (type === FrameType.BATCH && this.heldBack) this.heldBack.push(Buffer.from(payload));
    else if (type === FrameType.BATCH) this.job.route(payload);
    else while (!fields.atEnd) this.totals.set(fields.text(), (fields.uint8(), fields.float64()));
  }

  private store({ store, name, owner, replaces, entries }) {
    for (const [id, part] of this.state) if (replaces && part.name === name) this.state.delete(id);
    if (store !== Store.KEYED) owner = this.assignment.subtask;
    const id = `${name} ${owner}`;
    if (!this.state.has(id)) this.state.set(id, { store, name, owner, entries: new Map() });
    for (const entry of entries) {
      if (entry.value === undefined) this.state.get(id).entries.delete(entry.id);
      else this.state.get(id).entries.set(entry.id, entry);
    }
  }
}

/** Runs a job's workers in this process, with the routing, barriers and state that Flink gives them. */
export class SimulatedJob {
  stages: SimulatedSubtask[][] = [];
  private readonly failure = deferred();
  private lastCheckpoint = 0;

  /** `from` is a result of `checkpoint`. `leaveOut` has the stages that Flink takes for finished. */
  static async start(build, parallelism, options?) {
    const { from, attempt = 0, leaveOut = [], settings, jobFile } = options ?? {};
    const job = new SimulatedJob();
    job.lastCheckpoint = from?.id ?? 0;
    const clientPlan = await planOf(build, settings);
    const file = { ...jobFileOf(clientPlan, { script: __filename }), ...jobFile };
    const stages = cutIntoStages(clientPlan);
    const receivers = stages.map((stage) => stage.parallelism ?? parallelism);
    for (const [stage, width] of receivers.entries()) {
      job.stages.push([]);
      for (let index = 0; index < width && !leaveOut.includes(stage); index++) {
        const assignment = {
          jobId: "job",
          stage,
          subtask: index,
          parallelism: width,
          attempt,
          receivers,
        };
        const subtask = new SimulatedSubtask(job, assignment);
        const frames = subtask.input[Symbol.asyncIterator]();
        const plan = await planOf(build, settings);
        subtask.ended = serve(plan, file, frames, (type, payload) => subtask.handle(type, payload));
        subtask.send(FrameType.OPEN, assignment);
        for (const part of shareOf(from?.stages.get(file.stages[stage][0]) ?? [], index, width)) {
          for (const payload of encodeSection(part)) subtask.send(FrameType.STATE, payload);
        }
        job.stages[stage].push(subtask);
      }
    }
    job.uids = file.stages.map(([head]) => head);
    job.sources = job.stages.filter((_, index) => stages[index].senders.length === 0).flat();
    for (const stage of job.stages.toReversed()) await callAll(stage, FrameType.START);
    return job;
  }

  private uids;
  private sources;

  route(batch) {
    this.stages[batch.readUInt16LE(0)][batch.readUInt16LE(2)].send(FrameType.BATCH, batch);
  }

  fail(fatal, stack) {
    this.failure.resolve(Object.assign(new Error(stack), { fatal }));
  }

  /** Rejects with the first failure, after the workers have ended. */
  unlessFailed(work) {
    const failed = this.failure.promise.then((error) =>
      this.kill().then(() => Promise.reject(error)),
    );
    return Promise.race([work, failed]);
  }

  async checkpoint({ final = false, commit = true } = {}) {
    const id = ++this.lastCheckpoint;
    const stages = new Map();
    for (const [index, stage] of this.stages.entries()) {
      await callAll(stage, FrameType.BARRIER, { checkpointId: id, final });
      stages.set(this.uids[index], stage.map(savedStateOf));
    }
    for (const subtask of this.stages.flat()) {
      for (const batch of subtask.heldBack) this.route(batch);
      subtask.heldBack = undefined;
    }
    if (commit) await callAll(this.stages.flat(), FrameType.COMMIT, id);
    return { id, stages };
  }

  /** Runs the job to its end, or with `drain` ends it now. Returns its totals. */
  async finish({ drain = false } = {}) {
    if (!drain)
      await this.unlessFailed(Promise.all(this.sources.map((each) => each.exhausted.promise)));
    for (const stage of this.stages) await callAll(stage, FrameType.FINISH);
    await this.checkpoint({ final: true });
    await callAll(this.stages.flat(), FrameType.CLOSE);
    await this.kill();
    const totals = new Map();
    for (const subtask of this.stages.flat()) {
      for (const [name, total] of subtask.totals) totals.set(name, (totals.get(name) ?? 0) + total);
    }
    return totals;
  }

  async kill() {
    this.route = () => {};
    for (const { input } of this.stages.flat()) input.end();
    await Promise.all(this.stages.flat().map(({ ended }) => ended));
  }
}

function callAll(subtasks, type, payload?) {
  return Promise.all(subtasks.map((subtask) => subtask.call(type, payload)));
}

function savedStateOf({ state }) {
  return [...state.values()].map((part) => ({ ...part, entries: [...part.entries.values()] }));
}

function shareOf(subtasks, index, parallelism) {
  return subtasks
    .flatMap((parts, writer) =>
      parts.filter(({ store, owner }) => {
        if (store === Store.KEYED) return Math.floor((owner * parallelism) / 128) === index;
        return store === Store.UNION || writer === index % subtasks.length;
      }),
    )
    .map((part) => ({ ...part, replaces: false }));
}

function deferred() {
  let resolve;
  const promise = new Promise((given) => (resolve = given));
  return { promise, resolve };
}
