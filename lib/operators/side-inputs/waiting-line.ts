import type { SpillStore } from "../../storage/spill-files";
import { Queue } from "../../util/collections/queue";
import { messageOf } from "../../util/describe";
import type { OperatorContext } from "../core/operator-context";
import { Chunk } from "./chunk";
import type { WaitingRecord } from "./waiting-record";

const CHUNK_RECORDS = 1024;
const CHUNKS_IN_MEMORY = 16;

/** The records that wait for a side input, in the order of their arrival. A long line is spilled to disk. */
export class WaitingLine {
  readonly chunks = new Queue<Chunk>();
  /** How many records have joined the line in this attempt, and how many have left it. */
  joined = 0;
  left = 0;
  private last: Chunk | undefined = undefined;
  private chunksMade = 0;
  private readonly holdOf: (record: WaitingRecord) => number;
  /** `undefined` while it is not known. */
  private earliest: number | undefined = undefined;

  constructor(
    private readonly context: OperatorContext,
    private readonly store: SpillStore,
  ) {
    const { spec } = context.node.declared;
    const given = spec.kind === "process" ? spec.watermarkHoldOf : undefined;
    this.holdOf = ({ value, timestamp }) => (given ? given(value) : (timestamp ?? -Infinity));
  }

  get length(): number {
    return this.joined - this.left;
  }

  push(record: WaitingRecord): void {
    if (this.last === undefined)
      this.chunks.push(
        (this.last = new Chunk(this.chunksMade++, this.context.stateRegistry.codec, this.holdOf)),
      );
    this.last.add(record);
    this.joined++;
    if (this.earliest !== undefined) this.earliest = Math.min(this.earliest, this.holdOf(record));
    if (this.last.added < CHUNK_RECORDS) return;
    if (this.chunks.length > CHUNKS_IN_MEMORY) this.spill(this.last);
    this.last = undefined;
  }

  first(): WaitingRecord | undefined {
    return this.chunks.peek()?.first();
  }

  removeFirst(): void {
    const chunk = this.chunks.peek()!;
    this.left++;
    this.earliest = undefined;
    if (++chunk.taken < chunk.added) return;
    this.chunks.shift();
    if (chunk === this.last) this.last = undefined;
  }

  /** The earliest time of any record, which the watermark must not reach. A record without a time stops the watermark. */
  earliestHold(): number {
    if (this.earliest === undefined) {
      this.earliest = Infinity;
      for (const chunk of this.chunks)
        this.earliest = Math.min(this.earliest, chunk.earliestHold());
    }
    return this.earliest;
  }

  private spill(chunk: Chunk): void {
    try {
      chunk.spill(this.store);
    } catch (error) {
      const message =
        `${this.length} records are waiting for a side input, and stay in memory because they ` +
        `cannot be written to a temporary file: ${messageOf(error)}`;
      this.context.host.warn("side-input-spill-failed", message);
    }
  }
}
