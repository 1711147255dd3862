import type { AnyTag } from "../../functions/output-tag";
import { describeTime } from "../../time/timestamps";
import { describe } from "../../util/describe";
import type { OperatorContext } from "../core/operator-context";
import { JumpDetector } from "./jump-detector";

/** Sends late records to their tag. Without one they are dropped, counted and reported. */
export class LateRecords {
  private hasWarned = false;
  private readonly jumps: JumpDetector;

  /** `method` is the one that sets the tag, for the warning's remedy. */
  constructor(
    private readonly context: OperatorContext,
    private readonly tag: AnyTag | undefined,
    private readonly method: string,
  ) {
    this.jumps = new JumpDetector(context.host);
  }

  add(value: unknown, timestamp: number, watermark: number): void {
    const { context, tag } = this;
    this.jumps.add(timestamp, watermark);
    if (tag !== undefined) return context.outputs.side(tag).record(value, timestamp);
    context.lateRecordsDropped++;
    if (!this.hasWarned) this.warn(value, timestamp, watermark);
  }

  private warn(value: unknown, timestamp: number, watermark: number): void {
    this.hasWarned = true;
    const { host } = this.context;
    const key = this.context.currentKey();
    const mover = host.watermarkMover();
    const message = [
      `Late records are being dropped. The first is ${describe(value)}`,
      key === undefined ? "" : ` for key ${describe(key)}`,
      `: its timestamp is ${describeTime(timestamp)}, and the watermark was ${describeTime(watermark)}`,
      mover ? `, moved there by ${describe(mover.value)} at ${describeTime(mover.timestamp)}` : "",
      `. Keep them with ${this.method}(tag), or wait longer with forBoundedOutOfOrderness.`,
    ].join("");
    host.warn("late-records-dropped", message, { loss: true });
  }
}
