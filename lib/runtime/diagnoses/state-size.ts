import { types } from "node:util";
import type { Column } from "../../state/heap/column";
import type { ColumnBuffer } from "../../state/heap/key-table";
import { STATE_PREFIX } from "../../state/keyed-state";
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
  const { node, context, host, assembly, operator } = task;
  const table = context.keyedState?.table;
  // These lead to the rest of the job.
  const bounds = [node, context, context.memory, context.outputs, host, operator, table];
  const sizeOf = (value: unknown): number => new Estimate(bounds).of(value);
  const parts = [
    ...(table?.columns ?? []).map((column) => columnSize(column, table!.buffer, sizeOf)),
    { bytes: sizeOf(table?.keys) + (table?.keys.length ?? 0) * BYTES.mapEntry, name: "its keys" },
    { bytes: sizeOf(context.broadcastStates), name: "broadcast state" },
    { bytes: sizeOf(assembly.gate), name: "side inputs" },
    { bytes: sizeOf(node.declared.functions), name: "the fields of its function" },
  ];
  return {
    bytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
    largestPart: parts.reduce((a, b) => (b.bytes > a.bytes ? b : a)).name,
  };
}

function columnSize(
  { name, values }: Column<unknown>,
  buffer: ColumnBuffer | undefined,
  sizeOf: (value: unknown) => number,
): { bytes: number; name: string } {
  const lists = [values, ...(buffer?.name === name ? buffer.contents() : [])];
  let keys = 0;
  for (const row of values.keys()) if (lists.some((list) => list[row] !== undefined)) keys++;
  // A sample would miss the one key that gets most of the records. Nothing is counted twice, so the
  // sample then leaves that key out.
  const bytes = lists.reduce((sum, list) => sum + sizeOf([longestOf(list), list]), 0);
  const label = name.startsWith(STATE_PREFIX)
    ? `the state "${name.slice(STATE_PREFIX.length)}"`
    : `its ${name}`;
  return { bytes, name: `${label} (${keys} key${keys === 1 ? "" : "s"})` };
}

function longestOf(values: readonly unknown[]): unknown {
  return values.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a), undefined);
}

/** Of a list, a map or a window's contents. */
function lengthOf(value: unknown): number {
  const { length, size, contents } = (value ?? {}) as Record<string, unknown>;
  const count = length ?? size ?? (Array.isArray(contents) ? contents.length : 0);
  return typeof count === "number" ? count : 0;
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
