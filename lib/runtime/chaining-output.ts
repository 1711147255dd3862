import type { OperatorContext } from "../operators/core/operator-context";
import type { Output, Receiver } from "../operators/core/outputs";
import type { Timestamp } from "../time/timestamps";
import type { ObjectCopier } from "../values/copy/copier";

/** Where an edge enters an operator: records are counted and copied, and errors get their context. */
export class ChainingOutput implements Output {
  count = 0;

  constructor(
    private readonly receiver: Receiver,
    private readonly input: number,
    private readonly copier: ObjectCopier | undefined,
    private readonly context: OperatorContext,
  ) {}

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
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

  private failure(thrown: unknown, value: unknown, timestamp: Timestamp): Error {
    const error = this.copier ? this.copier.explain(thrown, value) : thrown;
    return this.context.host.fail(error, this.context.incidentOf(value, timestamp));
  }
}
