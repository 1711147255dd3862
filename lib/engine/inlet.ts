import type { Output, Receiver } from "../operators/channel";
import type { OperatorContext } from "../operators/operator-context";
import type { Timestamp } from "../time/timestamps";
import type { Copier } from "../values/copy";

/** Where an edge enters an operator: records are counted and copied, and errors get their context. */
export class Inlet implements Output {
  count = 0;

  constructor(
    private readonly receiver: Receiver,
    private readonly input: number,
    private readonly copy: Copier | undefined,
    private readonly context: OperatorContext,
  ) {}

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    try {
      const { copy } = this;
      const own = copy !== undefined && typeof value === "object" ? copy(value) : value;
      this.receiver.record(own, timestamp, this.input);
    } catch (error) {
      throw this.context.host.fail(error, this.context.incidentOf(value, timestamp));
    }
  }
}
