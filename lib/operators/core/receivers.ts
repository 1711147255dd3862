import type { KeySelector } from "../../graph/graph";
import type { KeyedStateBackend } from "../../state/backend";
import type { EventClock } from "../../state/event-clock";
import type { Timestamp } from "../../time/timestamps";
import { badArgument } from "../../util/arguments";
import { synchronous } from "../../util/promises";
import type { Template } from "../../util/template";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";
import { inlineReceiver, type Receiver } from "./outputs";
import { withSpreadRemedy } from "./spread-remedy";

/** An operator's records, with their keys selected and their failures made dead letters as it asks. */
export function receiverFor(
  operator: Operator,
  context: OperatorContext,
  entry: Receiver,
): Receiver {
  const next = withSpreadRemedy(context, entry);
  const { keyedState, eventClock, keySelectors, node } = context;
  const keyed = keyedState ? new KeyedReceiver(keyedState, eventClock, keySelectors, next) : next;
  const isGuarded = node.declared.deadLetters !== undefined && !operator.rejectsRecordsItself;
  return isGuarded ? new GuardedReceiver(context, keyed) : keyed;
}

class KeyedReceiver implements Receiver {
  constructor(
    private readonly backend: KeyedStateBackend,
    private readonly eventClock: EventClock,
    private readonly selectors: readonly (KeySelector | undefined)[],
    private readonly next: Receiver,
  ) {}

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const selector = this.selectors[input];
    if (selector !== undefined) this.backend.select(checkKey(selector(value)));
    this.eventClock.atRecord(timestamp);
    this.next.record(value, timestamp, input);
    this.backend.deselect();
  }

  inlineRecord(template: Template, input: number): string {
    const { refer } = template;
    return `
      const selector = ${refer(this.selectors)}[${input}];
      if (selector !== undefined) ${refer(this.backend)}.select(${refer(checkKey)}(selector(value)));
      ${refer(this.eventClock)}.atRecord(timestamp);
      ${inlineReceiver(template, this.next, input)}
      ${refer(this.backend)}.deselect();`;
  }
}

function checkKey(key: unknown): unknown {
  if (typeof key === "string") return key;
  if (key !== undefined && key !== null && !Number.isNaN(key)) return synchronous(key);
  const remedy = 'Filter such records out before keyBy, or give them a key, as in `key ?? "none"`.';
  throw badArgument("A key", "a value other than undefined, null and NaN", key, remedy);
}

class GuardedReceiver implements Receiver {
  constructor(
    private readonly context: OperatorContext,
    private readonly next: Receiver,
  ) {}

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const { context } = this;
    // Each try gets a copy, so the dead letter holds the record as it arrived.
    context.attempt(
      () => this.next.record(context.copy(value), timestamp, input),
      () => context.incidentOf(value, timestamp),
    );
  }
}
