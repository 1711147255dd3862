import type { Output, Receiver } from "../operators/channel";
import type { OperatorContext } from "../operators/operator-context";
import type { Timestamp } from "../time/timestamps";
import type { ObjectCopier } from "../values/copy";
import type { lendingCopier } from "../values/lending-copier";
import { giveOwnCode } from "../values/own-code";

/** Where an edge enters an operator: records are counted and copied, and errors get their context. */
export class Inlet implements Output {
  count = 0;

  constructor(
    private readonly receiver: Receiver,
    private readonly input: number,
    private copier: ObjectCopier | undefined,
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

  prefetch(values: readonly unknown[], from: number, to: number): void {
    this.receiver.prefetch?.(values, from, to, this.input);
  }

  lend(): void {
    if (this.copier) this.copier = this.lending(this.copier) ?? this.copier;
  }

  specialize(): void {
    giveOwnCode(this, "record");
    this.receiver.specialize?.();
    this.context.outputs.specialize();
  }

  /** A copier that lends records where it can, if the operator's function is one to borrow them. */
  lending(copier: ObjectCopier): ObjectCopier | undefined {
    const borrower = copier.isUsed ? this.receiver.borrowerOf?.(this.input) : undefined;
    return borrower && loadLending()(borrower, copier);
  }

  failure(thrown: unknown, value: unknown, timestamp: Timestamp): Error {
    const error = this.copier ? this.copier.explain(thrown, value) : thrown;
    return this.context.host.fail(error, this.context.incidentOf(value, timestamp));
  }
}

function loadLending(): typeof lendingCopier {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- short jobs never need the parser
  return (require("../values/lending-copier") as { lendingCopier: typeof lendingCopier })
    .lendingCopier;
}
