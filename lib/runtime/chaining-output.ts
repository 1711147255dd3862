import type { OperatorContext } from "../operators/core/operator-context";
import { inlineReceiver, type Output, type Receiver } from "../operators/core/outputs";
import type { Timestamp } from "../time/timestamps";
import { Template } from "../util/template";
import type { ObjectCopier } from "../values/copy/copier";
import type { Fusion } from "./fusion";

/** Where an edge enters an operator: records are counted and copied, and errors get their context. */
export class ChainingOutput implements Output {
  count = 0;
  record = this.crossEdge;

  constructor(
    private readonly receiver: Receiver,
    private readonly input: number,
    private readonly copier: ObjectCopier | undefined,
    private readonly context: OperatorContext,
    private readonly fusion: Fusion,
  ) {
    fusion.add(this);
  }

  private crossEdge(value: unknown, timestamp: Timestamp): void {
    if (++this.count === this.fusion.startsAt) this.fusion.start();
    try {
      const { copier } = this;
      const own =
        copier === undefined || typeof value !== "object" || value === null
          ? value
          : copier.copy(value);
      this.receiver.record(own, timestamp, this.input);
    } catch (error) {
      throw this.failure(error, value, timestamp);
    }
  }

  /** Replaces `crossEdge` with code that does the same for this edge alone. */
  fuse(serial: number): void {
    const template = new Template();
    const edge = template.refer(this);
    const own = this.copier
      ? `typeof given !== "object" || given === null ? given : ${template.refer(this.copier)}.copy(given)`
      : "given";
    this.record = template.run(`
      return function edge${serial}_into_${this.context.node.declared.spec.kind}(given, timestamp) {
        ${edge}.count++;
        try {
          const value = ${own};
          ${inlineReceiver(template, this.receiver, this.input)}
        } catch (error) {
          throw ${edge}.failure(error, given, timestamp);
        }
      };`);
  }

  private failure(thrown: unknown, value: unknown, timestamp: Timestamp): Error {
    const error = this.copier ? this.copier.explain(thrown, value) : thrown;
    return this.context.host.fail(error, this.context.incidentOf(value, timestamp));
  }
}
