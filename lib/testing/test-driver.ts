import type { JobWarning } from "../graph/job-settings";
import type { OperatorCounts } from "../runtime/reporting/job-client";
import type { Task } from "../runtime/task";
import { checkTime, checkTimestamp } from "../time/timestamps";
import { badArgument, checkDuration, checkOptionNames } from "../util/arguments";
import { messageOf } from "../util/describe";
import { countState, keyStateOf, keyStatesOf, type KeyState, type StateCounts } from "./key-state";
import { broadcastStateOf, operatorStateOf } from "./operator-state";
import { Savepoint } from "./savepoint";
import { TestJob, type Input } from "./test-job";
import { named, type TestOptions, type Topology } from "./topology";

/** How a driver starts. */
export interface DriverOptions extends TestOptions {
  /**
   * The folder of a savepoint or of a job's checkpoints, which is only read. Operators find their
   * state by `uid`, and the clock starts at the time at which it was taken.
   */
  from?: string | undefined;
  /** With `from`, drops the state that no operator takes, instead of refusing to start. */
  allowNonRestoredState?: boolean | undefined;
}

/**
 * Runs a topology on the production engine, one step at a time, with a virtual clock that starts at
 * 0. When a step resolves, all that it caused has happened. If the job fails, the step rejects and
 * everything is closed.
 */
export class TestDriver<In, Out> {
  private readonly taken = new Map<string, number>();
  private lastStep: Promise<unknown> = Promise.resolve();
  private outcome: "finished" | { failure: unknown } | undefined = undefined;

  private constructor(private readonly job: TestJob) {}

  /**
   * Builds the topology and opens its functions.
   *
   * @example
   * ```ts
   * const driver = await TestDriver.start(
   *   ({ words }: { words: DataStream<string> }) => ({ words }),
   *   { from: "fixtures/savepoint" },
   * );
   * ```
   */
  static async start<In, Out>(
    topology: Topology<In, Out>,
    options: DriverOptions = {},
  ): Promise<TestDriver<In, Out>> {
    checkOptionNames("a test", options, ["patienceMs", "from", "allowNonRestoredState"]);
    const { from, allowNonRestoredState, patienceMs } = options;
    const savepoint =
      from === undefined ? undefined : await Savepoint.read(from, allowNonRestoredState);
    const job = new TestJob(topology as Topology<never, unknown>, { patienceMs }, savepoint);
    await job.start().catch((error) => job.abort(error));
    return new TestDriver(job);
  }

  /** Sends a record. The job works on a copy. */
  async push<Name extends keyof In>(
    input: Name,
    value: In[Name],
    timestamp?: number,
  ): Promise<void> {
    const time = timestamp === undefined ? undefined : checkTimestamp(timestamp);
    const own = this.job.copy(value);
    return this.feed(input, (open) => this.job.push(open, own, time));
  }

  /** Sends a watermark. `Infinity` on every input fires all event timers, but ends no input. */
  async watermark(input: keyof In, time: number): Promise<void> {
    const checked = checkTime("A watermark", time);
    return this.feed(input, (open) => this.job.watermark(open, checked));
  }

  /** Stops the input from holding event time back, until its next record or watermark. */
  idle(input: keyof In): Promise<void> {
    return this.feed(input, (open) => this.job.idle(open));
  }

  /** Ends one input. */
  end(input: keyof In): Promise<void> {
    return this.step(
      () => this.job.input(input),
      (found) => this.job.end(found),
    );
  }

  /** Sets the clock, and then fires the processing timers that are due, even if it did not move. */
  setClock(time: number): Promise<void> {
    const { clock } = this.job;
    const check = (): number => {
      const checked = checkTime("The time of setClock", time);
      if (checked >= clock.now()) return checked;
      const remedy = "The clock never goes back.";
      throw badArgument("The time of setClock", `at least ${clock.now()}`, time, remedy);
    };
    return this.step(check, (checked) => clock.set(checked));
  }

  /** Like `setClock`, counted from the clock's time. */
  advanceClock(ms: number): Promise<void> {
    const { clock } = this.job;
    return this.step(
      () => clock.now() + checkDuration("The argument of advanceClock", ms, 0),
      (time) => clock.set(time),
    );
  }

  /** Waits for the job to catch up with the test, as after resolving a promise that a call awaits. */
  settle(): Promise<void> {
    return this.step(noArguments, () => this.job.settleAll());
  }

  /**
   * Takes a snapshot through the real codec, closes the job, builds the topology again and restores
   * it. The clock, the outputs and the counts go on, and no timer fires.
   */
  restart(): Promise<void> {
    return this.step(noArguments, () => this.job.restart());
  }

  /** Ends every input, waits for the last records and closes the functions. A second call does nothing. */
  finish(): Promise<void> {
    return this.inTurn(async () => {
      if (this.outcome === "finished") return;
      await this.perform(noArguments, () => this.job.finish());
      this.outcome = "finished";
    });
  }

  /** All the records that the output has received, taken or not. */
  values<Name extends keyof Out>(output: Name): Out[Name][] {
    const received = named("output", this.job.outputs, output);
    return received.map(({ value }) => this.job.copy(value) as Out[Name]);
  }

  /** The records that the output has received since the last `take`, with their timestamps. */
  take<Name extends keyof Out>(
    output: Name,
  ): { value: Out[Name]; timestamp: number | undefined }[] {
    const received = named("output", this.job.outputs, output);
    const fresh = received.slice(this.taken.get(String(output)));
    this.taken.set(String(output), received.length);
    return fresh.map(({ value, timestamp }) => ({
      value: this.job.copy(value) as Out[Name],
      timestamp,
    }));
  }

  /** Where each operator's records have gone so far. */
  counts(): readonly OperatorCounts[] {
    return this.job.counts();
  }

  /**
   * A copy of the state, timers and windows that an operator holds for a key. The operator goes by
   * its `name` or its `uid`. For `windowAll`, leave the key out.
   */
  state(operator: string, key?: unknown): KeyState {
    return keyStateOf(this.taskOf(operator), key);
  }

  /** How many keys, state entries and timers a keyed operator holds or, without a name, the whole job. */
  stateCounts(operator?: string): StateCounts {
    const tasks =
      operator === undefined
        ? [...this.job.dataflow.tasks.values()].filter(({ context }) => context.keyedState)
        : [this.taskOf(operator)];
    return countState(tasks.flatMap(keyStatesOf).map(([, held]) => held));
  }

  /** A copy of an operator's broadcast states, by the names of their descriptors. */
  broadcastState(operator: string): Record<string, Map<unknown, unknown>> {
    return broadcastStateOf(this.taskOf(operator));
  }

  /**
   * A copy of the list states that an operator got in `initializeState`, by name. It takes no
   * snapshot, so a list that only `snapshotState` fills is as the last `restart` left it.
   */
  operatorState(operator: string): Record<string, unknown[]> {
    return operatorStateOf(this.taskOf(operator));
  }

  /** The time on the virtual clock. */
  now(): number {
    return this.job.clock.now();
  }

  /** The job's warnings so far. The test kit prints none. */
  warnings(): readonly JobWarning[] {
    return [...this.job.warnings.given];
  }

  /** @internal */
  private taskOf(operator: string): Task {
    const tasks = [...this.job.dataflow.tasks.values()];
    const byName = new Map(tasks.map((task) => [task.node.name, task]));
    const task = tasks.find(({ node }) => node.declared.uid === operator);
    return task ?? named("operator", byName, operator);
  }

  /** @internal */
  private feed(input: keyof In, act: (open: Input) => void): Promise<void> {
    return this.step(() => this.job.openInput(input), act);
  }

  /** An error of `check` is the test's, and leaves the job running. */
  private step<T>(check: () => T, act: (checked: T) => unknown): Promise<void> {
    return this.inTurn(() => this.perform(check, act));
  }

  /** Steps that were not awaited still run one after another. */
  private inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.lastStep.then(step);
    this.lastStep = done.catch(() => {});
    return done;
  }

  private async perform<T>(check: () => T, act: (checked: T) => unknown): Promise<void> {
    const { job, outcome } = this;
    if (outcome === "finished") throw new Error("The job has finished. Start another driver.");
    if (outcome) {
      const { failure } = outcome;
      throw new Error(`The job failed at an earlier step: ${messageOf(failure)}`, {
        cause: failure,
      });
    }
    const checked = check();
    try {
      job.throwFailure();
      await (act(checked) ?? job.settle());
    } catch (error) {
      this.outcome = { failure: error };
      await job.abort(error);
    }
  }
}

function noArguments(): void {}
