import type {
  OperatorSpec,
  SinkSpec,
  SourceFunctionSpec,
  SourceSpec,
} from "../graph/operator-spec";
import { AsyncOperator } from "./async/async-operator";
import { FlatMapOperator } from "./basic/flat-map-operator";
import { ReduceOperator } from "./basic/reduce-operator";
import {
  FilterOperator,
  InputOperator,
  MapOperator,
  SplitOperator,
} from "./basic/simple-operators";
import type { Operator } from "./core/operator";
import type { OperatorContext } from "./core/operator-context";
import { TimestampsOperator } from "./event-time/timestamps-operator";
import { IntervalJoinOperator } from "./join/interval-join-operator";
import type * as asyncProcess from "./process/async-process-operator";
import type * as pattern from "./pattern/pattern-operator";
import { ProcessOperator } from "./process/process-operator";
import { CoGroupOperator } from "./window/co-group-operator";
import { WindowOperator } from "./window/window-operator";

/** Sources and sinks do I/O, so `Task` makes those. */
export function createOperator(
  context: OperatorContext,
  spec: Exclude<OperatorSpec, SourceSpec | SourceFunctionSpec | SinkSpec>,
): Operator {
  switch (spec.kind) {
    case "input":
      return new InputOperator(context);
    case "map":
      return new MapOperator(context, spec);
    case "filter":
      return new FilterOperator(context, spec);
    case "flatMap":
      return new FlatMapOperator(context, spec);
    case "split":
      return new SplitOperator(context, spec);
    case "timestamps":
      return new TimestampsOperator(context, spec);
    case "process":
      return new (spec.async ? loadAsyncProcess() : ProcessOperator)(context, spec);
    case "reduce":
      return new ReduceOperator(context, spec);
    case "window":
      return new (context.node.declared.inputs[1]?.key ? CoGroupOperator : WindowOperator)(
        context,
        spec,
      );
    case "intervalJoin":
      return new IntervalJoinOperator(context, spec);
    case "pattern":
      return new (loadPattern())(context, spec);
    case "async":
      return new AsyncOperator(context, spec);
  }
}

function loadPattern(): typeof pattern.PatternOperator {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return (require("./pattern/pattern-operator") as typeof pattern).PatternOperator;
}

function loadAsyncProcess(): typeof asyncProcess.AsyncProcessOperator {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return (require("./process/async-process-operator") as typeof asyncProcess).AsyncProcessOperator;
}
