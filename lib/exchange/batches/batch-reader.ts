import type { Channel } from "../../operators/core/outputs";
import type { Codec } from "../../values/codec/codec";
import { BatchEvent, DISTANT_TIME, type Address } from "./batch-format";
import { ByteReader } from "./bytes";
import { ValueReader } from "./value-reader";

/** Replays batches, one event at a time. */
export class BatchReader {
  private readonly values: ValueReader;
  private input!: ByteReader;
  private address!: Address;
  private eventsEnd = 0;
  private lastTime = NaN;
  private channel!: Channel;

  constructor(
    codec: Codec,
    private readonly channelOf: (edge: number, address: Address) => Channel,
  ) {
    this.values = new ValueReader(codec);
  }

  /** Turns to a batch, once the one before is read to its end. */
  open(batch: Buffer): Address {
    const input = (this.input = new ByteReader(batch));
    this.address = {
      stage: input.uint16(),
      subtask: input.uint16(),
      parallelism: input.uint16(),
      sender: input.uint16(),
      senders: input.uint16(),
    };
    this.eventsEnd = input.int32();
    const eventsStart = input.position;
    input.position = this.eventsEnd;
    this.values.readTables(input);
    input.position = eventsStart;
    return this.address;
  }

  /** Delivers the next event. Returns `false` if there was none. */
  next(): boolean {
    const { input, values } = this;
    if (input.position === this.eventsEnd) return false;
    let event = input.uint8();
    if (event === BatchEvent.EDGE) {
      this.channel = this.channelOf(input.uint16(), this.address);
      event = input.uint8();
    }
    const { channel } = this;
    if (event === BatchEvent.TIMED_RECORD) channel.record(values.read(), this.time());
    else if (event === BatchEvent.RECORD) channel.record(values.read(), undefined);
    else if (event === BatchEvent.WATERMARK) channel.watermark(this.time());
    else if (event === BatchEvent.END) channel.end();
    else channel.idle(event === BatchEvent.IDLE);
    return true;
  }

  private time(): number {
    const distance = this.input.int16();
    this.lastTime = distance === DISTANT_TIME ? this.input.float64() : this.lastTime + distance;
    return this.lastTime;
  }
}
