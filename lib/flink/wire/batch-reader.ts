import type { Codec } from "../../values/codec";
import { defineField } from "../../values/fields";
import type { Fields } from "../../values/kind";
import { BatchEvent, ValueTag, type Address } from "./batch-format";
import { ByteReader } from "./bytes";

/** Takes the events of one edge from one sender. */
export interface EventReceiver {
  record(value: unknown, timestamp: number | undefined): void;
  watermark(time: number): void;
  idle(idle: boolean): void;
  end(): void;
}

interface Shape {
  readonly names: readonly string[];
  /** Whether a name, such as `__proto__`, is one that assignment would not simply add. */
  readonly shadows: boolean;
}

/** Replays a batch, one event at a time. */
export class BatchReader {
  readonly address: Address;
  private readonly input: ByteReader;
  private readonly eventsEnd: number;
  private readonly shapes: readonly Shape[];
  private readonly shortStrings: string;
  private shortStringsRead = 0;
  private receiver: EventReceiver | undefined = undefined;

  constructor(
    batch: Buffer,
    private readonly codec: Codec,
    private readonly receiverOf: (edge: number, address: Address) => EventReceiver,
  ) {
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
    this.shapes = (JSON.parse(input.text()) as string[][]).map((names) => ({
      names,
      shadows: names.some((name) => name in Object.prototype),
    }));
    this.shortStrings = input.text();
    input.position = eventsStart;
  }

  /** Delivers the next event. Returns `false` if there was none. */
  next(): boolean {
    const { input } = this;
    if (input.position === this.eventsEnd) return false;
    const event = input.uint8();
    const receiver = this.receiver!;
    switch (event) {
      case BatchEvent.TIMED_RECORD: {
        const timestamp = input.float64();
        receiver.record(this.value(), timestamp);
        break;
      }
      case BatchEvent.RECORD:
        receiver.record(this.value(), undefined);
        break;
      case BatchEvent.WATERMARK:
        receiver.watermark(input.float64());
        break;
      case BatchEvent.EDGE:
        this.receiver = this.receiverOf(input.uint16(), this.address);
        break;
      case BatchEvent.END:
        receiver.end();
        break;
      default:
        receiver.idle(event === BatchEvent.IDLE);
    }
    return true;
  }

  private value(): unknown {
    const { input } = this;
    switch (input.uint8()) {
      case ValueTag.INT32:
        return input.int32();
      case ValueTag.FLOAT64:
        return input.float64();
      case ValueTag.SHORT_STRING: {
        const start = this.shortStringsRead;
        return this.shortStrings.slice(start, (this.shortStringsRead += input.uint8()));
      }
      case ValueTag.OBJECT:
        return this.object(this.shapes[input.uint16()]);
      case ValueTag.STRING:
        return input.text();
      case ValueTag.ARRAY:
        return this.array(input.int32());
      case ValueTag.ENCODED:
        return this.codec.decode(input.text());
      case ValueTag.TRUE:
        return true;
      case ValueTag.FALSE:
        return false;
      case ValueTag.NULL:
        return null;
      default:
        return undefined;
    }
  }

  private object({ names, shadows }: Shape): Fields {
    const fields: Fields = {};
    for (const name of names) {
      if (shadows) defineField(fields, name, this.value());
      else fields[name] = this.value();
    }
    return fields;
  }

  private array(length: number): unknown[] {
    const values: unknown[] = [];
    while (values.length < length) values.push(this.value());
    return values;
  }
}
