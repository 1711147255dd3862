import type { Entry, Scope } from "../../state/snapshot/section";
import { MIN_TIMESTAMP } from "../../time/timestamps";
import { KEY_GROUPS, keyGroupOf } from "../../values/keys/key-groups";
import type { OperatorContext } from "../core/operator-context";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import {
  packRecords,
  unpackRecords,
  type Chunk,
  type WaitingLine,
  type WaitingRecord,
} from "./waiting-line";

// A chunk is saved in parts, so that each can follow its records when the parallelism changes: a
// part for each key group, one for records without a key, and one for broadcast records.

const SCOPES = ["keyed", "split", "shared"] as const satisfies Scope[];
type PartScope = (typeof SCOPES)[number];
const sectionName = (scope: PartScope): string => `waiting:${scope}`;

interface Part extends Entry {
  readonly scope: PartScope;
}

/** A part's value: its records' places in their chunk, and the records. */
type StoredPart = [places: number[], columns: unknown[][]];

/** Saves a waiting line. An incremental snapshot holds only the chunks that have changed. */
export class SavedLine {
  /** The chunks as the last incremental snapshot had them. */
  private known: Map<Chunk, { added: number; taken: number; removals: Part[] }> | undefined;
  private restored: Entry[] = [];

  constructor(
    private readonly line: WaitingLine,
    private readonly context: OperatorContext,
  ) {}

  initializeState(restored: RestoredState): void {
    this.restored = SCOPES.flatMap((scope) => [
      ...(restored.take(sectionName(scope))?.entries ?? []),
    ]);
  }

  /** After rescaling, the records come from several lines, whose watermarks mean nothing here. */
  refill(keepWatermarks: boolean): void {
    const { stateRegistry } = this.context;
    const chunks = new Map<number, string[]>();
    for (const { id, value } of this.restored.splice(0)) {
      const number = parseInt(id);
      chunks.set(number, [...(chunks.get(number) ?? []), value!]);
    }
    for (const [, parts] of [...chunks].sort(([a], [b]) => a - b)) {
      const placed = parts.flatMap((part) => {
        const [places, columns] = stateRegistry.codec.decode(part) as StoredPart;
        return unpackRecords(columns).map((record, index) => ({ record, place: places[index] }));
      });
      for (const { record } of placed.sort((a, b) => a.place - b.place))
        this.line.push(keepWatermarks ? record : { ...record, watermark: MIN_TIMESTAMP });
    }
  }

  snapshotState(snapshot: SnapshotWriter): void {
    const { mode } = snapshot;
    const before = mode === "incremental" ? this.known : undefined;
    const now: typeof this.known = new Map();
    const parts: Part[] = [];
    for (const chunk of this.line.chunks) {
      const { added, taken } = chunk;
      const known = before?.get(chunk);
      if (known?.added === added && known.taken === taken) {
        now.set(chunk, known);
        continue;
      }
      const fresh = this.partsOf(chunk);
      parts.push(...fresh);
      now.set(chunk, {
        added,
        taken,
        removals: fresh.map((part) => ({ ...part, value: undefined })),
      });
    }
    const removals = [...(before ?? [])].flatMap(([chunk, known]) =>
      now.get(chunk) === known ? [] : known.removals,
    );
    if (mode === "incremental") this.known = now;
    const changes = [...removals, ...parts];
    for (const scope of SCOPES)
      snapshot.add({
        name: sectionName(scope),
        scope,
        complete: before === undefined,
        entries: changes.flatMap(({ scope: its, ...entry }) => (its === scope ? [entry] : [])),
      });
  }

  private partsOf(chunk: Chunk): Part[] {
    const { stateRegistry, host } = this.context;
    const groups = new Map<number | PartScope, { places: number[]; records: WaitingRecord[] }>();
    chunk.remaining().forEach((record, place) => {
      const owner = this.ownerOf(record);
      let group = groups.get(owner);
      if (!group) groups.set(owner, (group = { places: [], records: [] }));
      group.places.push(place);
      group.records.push(record);
    });
    return Array.from(groups, ([owner, { places, records }]): Part => {
      const value = stateRegistry.codec.encode([places, packRecords(records)] satisfies StoredPart);
      return typeof owner === "number"
        ? { scope: "keyed", id: `${chunk.number}:${owner}`, value, keyGroup: owner }
        : { scope: owner, id: `${chunk.number}:${host.subtask}`, value };
    });
  }

  /** A key group, or the scope of records that have none. */
  private ownerOf({ value, input }: WaitingRecord): number | PartScope {
    const { key, broadcast } = this.context.node.inputs[input] ?? {};
    if (key === undefined) return broadcast ? "shared" : "split";
    try {
      return keyGroupOf(key(value), KEY_GROUPS, this.context.types);
    } catch {
      return "split"; // It will fail in its turn, at whichever instance gets it.
    }
  }
}
