import type { Output, Receiver } from "../operators/channel";
import type { OperatorContext } from "../operators/operator-context";
import type { Timestamp } from "../time/timestamps";
import type { ObjectCopier } from "../values/copy";
import { giveOwnCode } from "../values/own-code";

/** Where an edge enters an operator: records are counted and copied, and errors get their context. */
export class Inlet implements Output {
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
      const isCopied = copier !== undefined && typeof value === "object" && value !== null;
      this.receiver.record(isCopied ? copier.copy(value) : value, timestamp, this.input);
    } catch (error) {
      throw this.failure(error, value, timestamp);
    }
  }

  prefetch(values: readonly unknown[], from: number, to: number): void {
    this.receiver.prefetch?.(values, from, to, this.input);
  }

  specialize(): void {
    giveOwnCode(this, "record");
    this.receiver.specialize?.();
    this.context.outputs.specialize();
  }

  failure(thrown: unknown, value: unknown, timestamp: Timestamp): Error {
    const error = this.copier ? this.copier.explain(thrown, value) : thrown;
    return this.context.host.fail(error, this.context.incidentOf(value, timestamp));
  }
}
