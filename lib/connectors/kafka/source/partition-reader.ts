import { types } from "node:util";
import type { SourceBatch, SourceContext, SplitReader, UnreadableRecord } from "../../source";
import { codeOf } from "../cluster/errors";
import { RecordDecoder } from "../format/record-decoder";
import type { KafkaRecord } from "../record";
import { partitionName, type TopicPartition } from "../topic-partition";
import { Deserializer } from "./deserializer";
import type { PartitionPosition } from "./discovery";
import { TOPIC_REPLACED, TruncationError } from "./epochs";
import { listOffsets, type LogPosition } from "./offsets";
import { PartitionFeed, type Supply } from "./partition-feed";
import type { Deserialize, SourceSettings } from "./settings";

/** What the readers of one source share. */
export interface Reading<T> extends Supply {
  readonly settings: SourceSettings;
  readonly context: SourceContext;
  readonly deserialize: Deserialize<T>;
  /** By partition name. */
  readonly open: Map<string, PartitionReader<T>>;
}

const RECORDS_PER_READ = 1000;

/** A partition as a split: turns its feed into the job's records. */
export class PartitionReader<T> implements SplitReader<T, PartitionPosition> {
  feed: PartitionFeed;
  private readonly deserializer: Deserializer<T, PartitionPosition>;
  private decoder: RecordDecoder | undefined;
  /** The next offset to hand over. */
  private offset: number;
  private readonly end: number;
  private reportedCaughtUp = false;
  private closed = false;
  private wake = (): void => {};

  constructor(
    private readonly reading: Reading<T>,
    readonly origin: TopicPartition,
    start: PartitionPosition,
  ) {
    reading.open.set(partitionName(origin), this);
    this.deserializer = new Deserializer(reading.deserialize, reading.context);
    this.offset = start.offset;
    this.end = start.end ?? Infinity;
    this.feed = new PartitionFeed(reading, origin, start, () => this.wake());
  }

  async read(): Promise<SourceBatch<T, PartitionPosition> | undefined> {
    if (this.deserializer.hasParts) return this.deserializer.nextPart();
    while (this.offset < this.end) {
      if (this.closed) throw new Error("The partition was closed.");
      const batch = this.nextBatch();
      if (batch) return this.deserializer.firstPart(batch);
      if (!this.feed.failure) await new Promise<void>((resolve) => (this.wake = resolve));
      else if (!(await this.recover(this.feed.failure.error))) break;
    }
    return undefined;
  }

  close(): void {
    const { open } = this.reading;
    if (open.get(partitionName(this.origin)) === this) open.delete(partitionName(this.origin));
    this.closed = true;
    this.feed.stop();
    this.wake();
  }

  /** `undefined` if there is no record, no new position and no change in `caughtUp`. */
  private nextBatch(): SourceBatch<T, PartitionPosition> | undefined {
    const from = this.offset;
    const records: (T | UnreadableRecord)[] = [];
    const timestamps: (number | undefined)[] = [];
    const offsets: number[] = [];
    for (let count = 0; count < RECORDS_PER_READ; count++) {
      const record = this.nextRecord();
      if (!record) break;
      const { timestamp } = record;
      const value = this.deserializer.outcomeOf(record);
      if (value === undefined) continue;
      records.push(value);
      timestamps.push(timestamp < 0 ? undefined : timestamp);
      offsets.push(this.offset - 1);
    }

    const { feed, offset: to } = this;
    const caughtUp = feed.inTouch && to >= feed.stableOffset;
    if (to === from && caughtUp === this.reportedCaughtUp) return undefined;
    this.reportedCaughtUp = caughtUp;
    return {
      records,
      timestamps,
      caughtUp,
      progress: to,
      positionAfter: (count) => feed.positionAt(offsets[count] ?? to),
      locate: (index) => ({ ...this.origin, offset: offsets[index] }),
    };
  }

  /** Moves `offset` past the record that it returns, or else to the end of what was fetched. */
  private nextRecord(): KafkaRecord | undefined {
    for (;;) {
      const record = this.decoder?.next();
      if (record) {
        const { offset } = this.decoder!;
        // A fetch returns whole batches, so the first may start before the position.
        if (offset < this.offset) continue;
        if (offset >= this.end) break;
        this.offset = offset + 1;
        return record;
      }
      const batch = this.offset < this.end ? this.feed.take() : undefined;
      this.decoder = batch && new RecordDecoder(this.reading.cluster.client, this.origin, batch);
      if (!batch) break;
    }
    this.offset = Math.min(this.feed.nextOffset, this.end);
    return undefined;
  }

  /** Deals with what stopped the feed, once its buffer is empty. Returns whether to read on. */
  private async recover(error: unknown): Promise<boolean> {
    const { settings, context } = this.reading;
    const code = codeOf(error);
    if (error instanceof TruncationError) {
      const { offset } = error.divergence;
      settings.reportLoss(
        context,
        `The job is at offset ${this.offset} of ${partitionName(this.origin)}, but its new leader lacks the records from offset ${offset} on, and may have put others in their place. Turn unclean leader elections off.`,
      );
      return this.resumeAt(error.divergence);
    }
    if (code === "OFFSET_OUT_OF_RANGE")
      return this.resumeAt({ offset: await this.offsetAfterLoss() });
    if (code !== TOPIC_REPLACED && code !== "UNKNOWN_TOPIC_OR_PARTITION") throw error;

    const deleted = `The topic "${this.origin.topic}" was deleted${code === TOPIC_REPLACED ? " and created again" : ""}.`;
    if (types.isRegExp(settings.topics) && this.offset >= this.feed.stableOffset) {
      context.warn("kafka-topic-deleted", `${deleted} The job had caught up with it, and goes on.`);
    } else {
      const lost = `Any records of ${partitionName(this.origin)} from offset ${this.offset} are lost.`;
      settings.reportLoss(context, `${deleted} ${lost}`);
    }
    return false;
  }

  private resumeAt(position: LogPosition): true {
    const { topicId, end } = this.feed.positionAt(this.offset);
    const start = { topicId, ...position, ...(end !== undefined && { end }) };
    this.offset = position.offset;
    this.feed = new PartitionFeed(this.reading, this.origin, start, () => this.wake());
    return true;
  }

  private async offsetAfterLoss(): Promise<number> {
    const { cluster, settings, context } = this.reading;
    const name = partitionName(this.origin);
    const earliest = (await listOffsets(cluster, [this.origin], "earliest")).get(name)!;
    if (this.offset < earliest) {
      settings.reportLoss(
        context,
        `Offsets ${this.offset} to ${Math.min(earliest, this.end) - 1} of ${name} were deleted before the job read them. Raise the topic's retention.`,
      );
      return earliest;
    }
    const latest = (await listOffsets(cluster, [this.origin], "written")).get(name)!;
    if (this.offset > latest) {
      settings.reportLoss(
        context,
        `The job is at offset ${this.offset} of ${name}, which now ends at ${latest}: the broker has lost records.`,
      );
    }
    return Math.min(this.offset, latest);
  }
}
