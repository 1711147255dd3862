import type { Plan, PlannedNode } from "../graph/plan";
import type { Copier } from "../values/copy/copier";
import type { TypeRegistry } from "../values/type-registry";
import { ParallelJob } from "./parallel-job";
import { StalledError } from "./quiescence-waiter";
import { play, type Move } from "./run-job";
import { TestJob } from "./test-job";
import { named, type TestOptions, type Topology } from "./topology";

/** A finished run. */
export interface Trial {
  readonly moves: readonly Move[];
  readonly job: TestJob;
}

/** A run that did not finish. `cause` is the job's error. */
export class FailedTrial extends Error {
  constructor(
    readonly moves: readonly Move[],
    cause: unknown,
  ) {
    super("The job failed.", { cause });
  }

  get hasStalled(): boolean {
    return this.cause instanceof StalledError;
  }
}

/** The topology that `checkJob` examines. Making one finds the mistakes that no input is to blame for. */
export class Subject {
  readonly plan: Plan;
  readonly outputs: readonly string[];
  readonly copy: Copier;
  readonly types: TypeRegistry;
  /** How many dataflows the runs so far have built, which is most of what they cost. */
  builds = 0;
  private readonly specimen: TestJob;

  constructor(
    private readonly topology: Topology<never, unknown>,
    readonly inputs: readonly string[],
    private readonly options: TestOptions,
  ) {
    this.specimen = new TestJob(topology, options);
    this.plan = this.specimen.dataflow.attempt.plan;
    this.outputs = [...this.specimen.outputs.keys()];
    this.copy = this.specimen.copy;
    this.types = this.specimen.types;
    for (const name of inputs) this.inputNode(name);
  }

  inputNode(name: string): PlannedNode {
    return this.specimen.input(name).node;
  }

  checkOutput(name: PropertyKey): string {
    named("output", this.specimen.outputs, name);
    return String(name);
  }

  async run(moves: readonly Move[], beforeEnd?: (job: TestJob) => Promise<void>): Promise<Trial> {
    this.builds += 1 + moves.filter(({ action }) => action.kind === "restart").length;
    try {
      const job = new TestJob(this.topology, this.options);
      await play(job, moves, beforeEnd);
      return { moves, job };
    } catch (error) {
      throw new FailedTrial(moves, error);
    }
  }

  /** The outputs of a run in which each operator has this many instances. */
  async runInParallel(
    moves: readonly Move[],
    parallelism: number,
  ): Promise<Record<string, unknown[]>> {
    this.builds += 2 * parallelism;
    try {
      return await new ParallelJob(this.topology, parallelism, this.options).play(moves);
    } catch (error) {
      throw new FailedTrial(moves, error);
    }
  }
}
