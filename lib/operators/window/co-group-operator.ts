import type { JoinElement } from "../../functions/join-function";
import type { WindowSpec } from "../../graph/operator-spec";
import type { Timestamp } from "../../time/timestamps";
import type { OperatorContext } from "../core/operator-context";
import { LateRecords } from "../event-time/late-records";
import { WindowOperator } from "./window-operator";

/** A window over two inputs. Each record is marked with its input, and they share the window. */
export class CoGroupOperator extends WindowOperator {
  private readonly lateByInput: LateRecords[];

  constructor(context: OperatorContext, spec: WindowSpec) {
    super(context, spec);
    this.lateByInput = ["sideOutputLeftLateData", "sideOutputRightLateData"].map(
      (method, input) => new LateRecords(context, spec.lateTags[input], method),
    );
  }

  override record(value: unknown, timestamp: Timestamp, input = 0): void {
    super.record({ input: input + 1, value }, timestamp);
  }

  protected override onLateRecord(element: unknown, timestamp: number): void {
    const { input, value } = element as JoinElement<unknown, unknown>;
    this.lateByInput[input - 1].add(value, timestamp, this.currentWatermark);
  }
}
