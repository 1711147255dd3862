import type { FailedRecord } from "../../functions/context";
import type { DeadLetterSettings } from "../../graph/graph";
import { Journal } from "../../state/journal";
import type { Timestamp } from "../../time/timestamps";
import { messageOf } from "../../util/describe";
import type { Copier } from "../../values/copy/copier";
import type { Incident } from "./operator-host";
import type { Output } from "./outputs";

/** Makes the work for one record all or nothing: state is journalled, and output is held back. */
export class Transaction {
  readonly journal: Journal;
  private held: { output: Output; value: unknown; timestamp: Timestamp }[] | undefined = undefined;

  constructor(
    readonly settings: DeadLetterSettings,
    private readonly copy: Copier,
    /** Whether what is not held back is copied too. */
    private readonly copiesAll: boolean,
  ) {
    this.journal = new Journal(copy);
  }

  guard(output: Output): Output {
    return {
      record: (value, timestamp) => {
        if (this.held === undefined)
          output.record(this.copiesAll ? this.copy(value) : value, timestamp);
        else this.held.push({ output, value: this.copy(value), timestamp });
      },
    };
  }

  begin(): void {
    this.held = [];
    this.journal.begin();
  }

  /** Downstream operators run only now, so their errors cannot be taken for this one's. */
  commit(): void {
    const held = this.held ?? [];
    this.held = undefined;
    this.journal.commit();
    for (const { output, value, timestamp } of held) output.record(value, timestamp);
  }

  rollBack(): void {
    this.held = undefined;
    this.journal.rollBack();
  }
}

/**
 * A stack's frames from where the engine began the call. They change when edges are fused, and when
 * the call has waited for a slow sink, which a job's results must not.
 */
const OUTER_FRAMES =
  /\n {4}at \S*(OperatorContext\.attempt |SinkOperator\.write |ChainingOutput\.|crossEdge|edge\d+_into_|tellReaders|watermarks\d+ )[^]*/;

export function deadLetterOf(operator: string, error: unknown, incident: Incident): FailedRecord {
  const { record, position } = incident;
  const { name, stack } = Object(error) as Partial<Error>;
  return {
    value: record?.value,
    error: {
      name: typeof name === "string" ? name : "Error",
      message: messageOf(error),
      ...(typeof stack === "string" && { stack: stack.replace(OUTER_FRAMES, "") }),
    },
    operator,
    ...(record?.timestamp !== undefined && { timestamp: record.timestamp }),
    ...(position && { position }),
  };
}
