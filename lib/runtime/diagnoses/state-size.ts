import { types } from "node:util";
import type { Task } from "../task";

/** How many items of a collection stand for all. */
const SAMPLE = 16;
/** How many objects one estimate visits, at most. */
const BUDGET = 50_000;
const DEEPEST = 100;
/** Typical sizes in V8, in bytes. */
const BYTES = { slot: 8, header: 24, mapEntry: 32, number: 8 };

export interface StateSize {
  readonly bytes: number;
  /** Fit for a message. */
  readonly largestPart: string;
}

/** A rough size of all that an operator remembers. It samples, and copies nothing large. */
export function stateSizeOf(task: Task): StateSize {
  const { node, context, host, sideInputs, operator } = task;
  const { keyedState } = context;
  // These lead to the rest of the job.
  const bounds = [
    node,
    context,
    context.stateRegistry,
    context.outputs,
    host,
    operator,
    keyedState,
  ];
  const sizeOf = (value: unknown): number => new Estimate(bounds).of(value);
  const parts = [
    ...(keyedState?.heapUse(sizeOf) ?? [{ bytes: 0, name: "its keys" }]),
    { bytes: sizeOf(context.broadcastStates), name: "broadcast state" },
    { bytes: sizeOf(sideInputs), name: "side inputs" },
    { bytes: sizeOf(node.declared.functions), name: "the fields of its function" },
  ];
  return {
    bytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
    largestPart: parts.reduce((a, b) => (b.bytes > a.bytes ? b : a)).name,
  };
}

class Estimate {
  private readonly seen: Set<unknown>;

  constructor(bounds: readonly unknown[]) {
    this.seen = new Set(bounds);
  }

  of(value: unknown, depth = 0): number {
    if (typeof value === "string") return BYTES.header + value.length;
    if (typeof value === "number") return value === (value | 0) ? 0 : BYTES.number;
    if (typeof value !== "object" || value === null || this.seen.has(value)) return 0;
    if (depth > DEEPEST || this.seen.size > BUDGET || types.isProxy(value)) return 0;
    this.seen.add(value);
    return BYTES.header + this.inside(value, (child) => this.of(child, depth + 1));
  }

  private inside(value: object, sizeOf: (child: unknown) => number): number {
    if (Array.isArray(value)) return scaled(value, sizeOf);
    // Their bytes lie outside the heap.
    if (ArrayBuffer.isView(value)) return 0;
    if (types.isMap(value) || types.isSet(value)) {
      let sampled = 0;
      let bytes = 0;
      for (const [key, item] of value.entries()) {
        bytes += BYTES.mapEntry + sizeOf(key) + sizeOf(item);
        if (++sampled === SAMPLE) break;
      }
      return sampled && (bytes * value.size) / sampled;
    }
    return scaled(Object.keys(value), (name) =>
      sizeOf(Object.getOwnPropertyDescriptor(value, name)!.value),
    );
  }
}

/** The size of all items, from some that are spread evenly. */
function scaled<T>(items: readonly T[], sizeOf: (item: T) => number): number {
  const count = items.length <= 2 * SAMPLE ? items.length : SAMPLE;
  let bytes = 0;
  for (let taken = 0; taken < count; taken++)
    bytes += BYTES.slot + sizeOf(items[Math.floor(((taken + 0.5) * items.length) / count)]);
  return count && (bytes * items.length) / count;
}
