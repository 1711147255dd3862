import type { WindowContext, WindowSpec } from "../../graph/operator-spec";
import { keyedStateStore } from "../../state/state-store";
import { synchronous } from "../../util/promises";
import type { Evictor } from "../../windows/evictor";
import { Emitter } from "../core/emitter";
import type { OperatorContext } from "../core/operator-context";
import type { Panes } from "./panes";

/** Calls the window function for the current pane. */
export class WindowEmitter {
  private readonly emitter: Emitter;
  private readonly windowContext: WindowContext;

  constructor(
    private readonly context: OperatorContext,
    private readonly spec: WindowSpec,
    private readonly panes: Panes,
    time: Evictor.EvictorContext,
    windowsMerge: boolean,
  ) {
    this.emitter = new Emitter(context);
    const globalState = keyedStateStore(context.keyedState!.store);
    const windowState = keyedStateStore({
      get: (descriptor, kind) => {
        if (!windowsMerge) return panes.states.functionStore.get(descriptor, kind);
        throw new TypeError(
          "Windows that merge, such as sessions, have no windowState(). Use globalState().",
        );
      },
    });
    this.windowContext = {
      ...this.emitter.sideChannels,
      window: () => panes.current.window,
      currentWatermark: time.getCurrentWatermark,
      currentProcessingTime: time.getCurrentProcessingTime,
      windowState: () => windowState,
      globalState: () => globalState,
    };
  }

  readonly emit = (elements: readonly unknown[]): void => {
    const { emitter } = this;
    const { process } = this.spec;
    emitter.open(this.panes.current.time);
    try {
      const key = this.context.keyedState!.currentKey();
      if (process) synchronous(process(key, this.windowContext, elements, emitter.collector));
      else if (elements.length > 0) emitter.collector.collect(elements[0]);
    } finally {
      emitter.close();
    }
  };

  clear(): void {
    const { clear } = this.spec;
    if (clear === undefined) return;
    this.emitter.open(this.panes.current.time);
    try {
      synchronous(clear(this.windowContext));
    } finally {
      this.emitter.close();
    }
  }
}
