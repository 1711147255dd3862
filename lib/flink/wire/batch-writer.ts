import type { Codec } from "../../values/codec";
import { isMatch } from "../../values/fields";
import { kindOf, prototypeOf, type Fields } from "../../values/kind";
import {
  ADDRESS_FIELDS,
  BatchEvent,
  LONGEST_SHORT_STRING,
  ValueTag,
  type Address,
} from "./batch-format";
import { ByteWriter } from "./bytes";

/** Deeper values, cyclic ones among them, are left to the codec. */
const MAX_DEPTH = 16;
const MAX_SHAPES = 0xffff;

/** Collects the events for one receiving subtask. */
export class BatchWriter {
  private readonly out = new ByteWriter();
  private readonly headerSize: number;
  private edge = -1;
  private shortStrings = "";
  private shapes: (readonly string[])[] = [];
  private emptyShape = new Shape();

  constructor(
    address: Address,
    private readonly codec: Codec,
  ) {
    for (const field of ADDRESS_FIELDS) this.out.uint16(address[field]);
    this.out.reserve(4);
    this.headerSize = this.out.length;
  }

  /** Roughly its bytes, and 0 if it holds no event. */
  get size(): number {
    return this.out.length - this.headerSize + this.shortStrings.length;
  }

  /** If the value cannot be sent, it throws and leaves the batch as it was. */
  record(edge: number, value: unknown, timestamp: number | undefined): void {
    this.select(edge);
    const { out, shortStrings } = this;
    const { length } = out;
    try {
      out.uint8(timestamp === undefined ? BatchEvent.RECORD : BatchEvent.TIMED_RECORD);
      if (timestamp !== undefined) out.float64(timestamp);
      this.value(value, 0);
    } catch (error) {
      out.length = length;
      this.shortStrings = shortStrings;
      // Given the whole record, the codec names the path to the part that it refuses.
      this.codec.encode(value);
      throw error;
    }
  }

  watermark(edge: number, time: number): void {
    this.select(edge);
    this.out.uint8(BatchEvent.WATERMARK);
    this.out.float64(time);
  }

  idle(edge: number, idle: boolean): void {
    this.select(edge);
    this.out.uint8(idle ? BatchEvent.IDLE : BatchEvent.ACTIVE);
  }

  end(edge: number): void {
    this.select(edge);
    this.out.uint8(BatchEvent.END);
  }

  /** Returns the batch, which is valid until the next event, and starts another. */
  take(): Buffer {
    const { out } = this;
    out.setInt32(this.headerSize - 4, out.length);
    out.text(JSON.stringify(this.shapes));
    out.text(this.shortStrings);
    const batch = out.bytes();
    out.length = this.headerSize;
    this.edge = -1;
    this.shortStrings = "";
    this.shapes = [];
    this.emptyShape = new Shape();
    return batch;
  }

  private select(edge: number): void {
    if (edge === this.edge) return;
    this.edge = edge;
    this.out.uint8(BatchEvent.EDGE);
    this.out.uint16(edge);
  }

  private value(value: unknown, depth: number): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.string(value);
    else if (typeof value === "boolean") this.out.uint8(value ? ValueTag.TRUE : ValueTag.FALSE);
    else if (value === undefined) this.out.uint8(ValueTag.UNDEFINED);
    else if (value === null) this.out.uint8(ValueTag.NULL);
    else if (typeof value !== "object" || depth === MAX_DEPTH) this.encoded(value);
    else if (this.hasShape(value)) this.object(value as Fields, depth + 1);
    else if (isRegularArray(value)) this.array(value, depth + 1);
    else this.encoded(value);
  }

  private number(value: number): void {
    const isInt32 = Object.is(value | 0, value);
    this.out.uint8(isInt32 ? ValueTag.INT32 : ValueTag.FLOAT64);
    if (isInt32) this.out.int32(value);
    else this.out.float64(value);
  }

  private string(value: string): void {
    if (value.length > LONGEST_SHORT_STRING) {
      this.out.uint8(ValueTag.STRING);
      this.out.text(value);
    } else {
      this.out.uint8(ValueTag.SHORT_STRING);
      this.out.uint8(value.length);
      this.shortStrings += value;
    }
  }

  private array(values: readonly unknown[], depth: number): void {
    this.out.uint8(ValueTag.ARRAY);
    this.out.int32(values.length);
    for (const value of values) this.value(value, depth);
  }

  /** Each object that is being written may still add a shape. */
  private hasShape(value: object): boolean {
    if (this.shapes.length + MAX_DEPTH > MAX_SHAPES) return false;
    return kindOf(value) === "object" && prototypeOf(value) !== null;
  }

  private object(fields: Fields, depth: number): void {
    this.out.uint8(ValueTag.OBJECT);
    const at = this.out.reserve(2);
    const names = Object.keys(fields);
    let shape = this.emptyShape;
    for (const name of names) {
      shape = shape.with(name);
      this.value(fields[name], depth);
    }
    if (shape.index < 0) shape.index = this.shapes.push(names) - 1;
    this.out.setUint16(at, shape.index);
  }

  private encoded(value: unknown): void {
    this.out.uint8(ValueTag.ENCODED);
    this.out.utf8(this.codec.encode(value));
  }
}

/** A sequence of field names, as a node in the tree of all that the batch has seen. */
class Shape {
  /** Its place in the batch's table, once an object has had just these fields. */
  index = -1;
  private firstName: string | undefined = undefined;
  private first: Shape | undefined = undefined;
  private others: Map<string, Shape> | undefined = undefined;

  with(name: string): Shape {
    if ((this.firstName ??= name) === name) return (this.first ??= new Shape());
    let shape = (this.others ??= new Map()).get(name);
    if (shape === undefined) this.others.set(name, (shape = new Shape()));
    return shape;
  }
}

function isRegularArray(value: object): value is unknown[] {
  if (kindOf(value) !== "array") return false;
  const array = value as unknown[];
  for (let index = 0; index < array.length; index++) {
    if (array[index] === undefined && !(index in array)) return false;
  }
  return !isMatch(array);
}
