import type { FailedRecord } from "../functions/context";
import type { OutputTag } from "../functions/output-tag";
import { showByClassName } from "./opaque";
import type { DataStream, SingleOutputStreamOperator } from "./streams";

/** Configures a sink. */
export class DataStreamSink<out T> {
  static {
    showByClassName(this);
  }

  declare protected readonly takes?: T;
  private readonly operator: SingleOutputStreamOperator<never>;

  /** @internal */
  constructor(operator: SingleOutputStreamOperator<never>) {
    this.operator = operator;
  }

  /** Names the sink, for errors, warnings, counts and the dashboard. */
  name(name: string): this {
    this.operator.name(name);
    return this;
  }

  /** Gives the sink an id by which its pending commits are found again after the job has changed. */
  uid(uid: string): this {
    this.operator.uid(uid);
    return this;
  }

  /** How many instances run on a cluster. The embedded engine runs one. */
  setParallelism(parallelism: number): this {
    this.operator.setParallelism(parallelism);
    return this;
  }

  /** On a cluster, runs the sink apart from the operators before it. */
  disableChaining(): this {
    this.operator.disableChaining();
    return this;
  }

  /** On a cluster, shares slots only with the operators of this group. */
  slotSharingGroup(name: string): this {
    this.operator.slotSharingGroup(name);
    return this;
  }

  /** A record that the sink rejects goes to the tag, after any `retries`, instead of failing the job. */
  sideOutputErrors(tag: OutputTag<FailedRecord>, options?: { retries?: number | undefined }): this {
    this.operator.sideOutputErrors(tag, options);
    return this;
  }

  /** The records that the sink has rejected. */
  getSideOutput(tag: OutputTag<FailedRecord>): DataStream<FailedRecord> {
    return this.operator.getSideOutput(tag);
  }
}
