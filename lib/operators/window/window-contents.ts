import type { WindowSpec } from "../../graph/operator-spec";
import { readWithUndo } from "../../state/cell";
import type { Fold } from "../../state/fold";
import { ListHandle } from "../../state/handles/list-handle";
import type { Timestamp } from "../../time/timestamps";
import { synchronous } from "../../util/promises";
import type { Evictor, TimestampedValue } from "../../windows/evictor";
import type { Window } from "../../windows/window";
import type { OperatorContext } from "../core/operator-context";
import type { Panes } from "./panes";

/** How the current pane keeps its records. */
export interface WindowContents {
  /** What merges two panes' contents, unless they are lists. */
  readonly fold: Fold | undefined;
  add(value: unknown, timestamp: Timestamp): void;
  /** Calls `use` with what the window function is to see. The pane is not empty. */
  show(use: (elements: readonly unknown[]) => void): void;
}

export function windowContents(
  { evictor, fold }: WindowSpec,
  panes: Panes,
  context: OperatorContext,
  time: Evictor.EvictorContext,
): WindowContents {
  if (evictor) return new Evicted(panes, context, evictor, time, fold);
  return fold ? new Folded(panes, context, fold) : new Listed(panes, context);
}

class Folded implements WindowContents {
  constructor(
    private readonly panes: Panes,
    private readonly context: OperatorContext,
    readonly fold: Fold,
  ) {}

  add(value: unknown): void {
    this.panes.set(this.fold.add(readWithUndo(this.panes, this.context.journal), value));
  }

  show(use: (elements: readonly unknown[]) => void): void {
    use([this.fold.result(readWithUndo(this.panes, this.context.journal))]);
  }
}

class Listed implements WindowContents {
  readonly fold = undefined;
  private readonly list: ListHandle<unknown>;

  constructor(panes: Panes, context: OperatorContext) {
    this.list = new ListHandle(panes.asList(), context);
  }

  add(value: unknown): void {
    this.list.add(value);
  }

  show(use: (elements: readonly unknown[]) => void): void {
    use(this.list.get().slice());
  }
}

/** An evictor needs the single records, so they are folded only when the window fires. */
class Evicted implements WindowContents {
  readonly fold = undefined;
  private readonly list: ListHandle<TimestampedValue<unknown>>;

  constructor(
    private readonly panes: Panes,
    private readonly context: OperatorContext,
    private readonly evictor: Evictor<unknown, Window>,
    private readonly time: Evictor.EvictorContext,
    private readonly foldOnFiring: Fold | undefined,
  ) {
    this.list = new ListHandle(panes.asList(), context);
  }

  add(value: unknown, timestamp: Timestamp): void {
    this.list.add({ value, timestamp });
  }

  show(use: (elements: readonly unknown[]) => void): void {
    const { window } = this.panes.current;
    const elements = [...this.list.get()];
    synchronous(this.evictor.evictBefore(elements, elements.length, window, this.time));
    use(this.folded(elements.map(({ value }) => value)));
    synchronous(this.evictor.evictAfter(elements, elements.length, window, this.time));
    this.list.update(elements);
  }

  private folded(values: unknown[]): unknown[] {
    const fold = this.foldOnFiring;
    if (!fold) return values;
    // The records stay for later firings, and the function may change what it is given.
    const accumulator = values.reduce(
      (sum, value) => fold.add(sum, this.context.copy(value)),
      fold.start(),
    );
    return accumulator === undefined ? [] : [fold.result(accumulator)];
  }
}
