import type { Codec } from "../../values/codec/codec";
import { isMatch, kindOf, prototypeOf, type Fields } from "../../values/kind";
import { LONGEST_SHORT_STRING, ValueTag } from "./batch-format";
import { isInt16, type ByteWriter } from "./bytes";

/** Deeper values, cyclic ones among them, are left to the codec. */
const MAX_DEPTH = 16;
const MAX_SHAPES = 0xffff;

const { hasOwnProperty } = Object.prototype;
const { INT16, INT32, FLOAT64, SHORT_STRING, STRING } = ValueTag;

/** Writes the values of a batch, and gathers what belongs in its tables. */
export class ValueWriter {
  // Joining strings costs next to nothing, and each call into Node to write one costs a lot.
  private shortStrings = "";
  private longStrings = "";
  /** The field names of each shape, as JSON. */
  private shapes: string[] = [];
  private shapesSize = 0;
  private emptyShape = new Shape();

  constructor(
    private readonly out: ByteWriter,
    private readonly codec: Codec,
  ) {}

  /** Roughly the bytes that `writeTables` would add. */
  get tableSize(): number {
    return this.shortStrings.length + this.longStrings.length + this.shapesSize;
  }

  /** If it throws, the caller must take back what was written to `out`. */
  write(value: unknown): void {
    const { shortStrings, longStrings } = this;
    try {
      this.value(value, 0);
    } catch (error) {
      this.shortStrings = shortStrings;
      this.longStrings = longStrings;
      // Given the whole record, the codec names the path to the part that it refuses.
      this.codec.encode(value);
      throw error;
    }
  }

  /** Ends a batch. The next starts with empty tables. */
  writeTables(): void {
    this.out.fixedWidthText(this.shortStrings);
    this.out.fixedWidthText(this.longStrings);
    for (const names of this.shapes) this.out.utf8(names);
    this.shortStrings = this.longStrings = "";
    this.shapesSize = 0;
    this.shapes = [];
    this.emptyShape = new Shape();
  }

  private value(value: unknown, depth: number): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.string(value);
    else if (typeof value === "boolean") this.out.uint8(value ? ValueTag.TRUE : ValueTag.FALSE);
    else if (value === undefined) this.out.uint8(ValueTag.UNDEFINED);
    else if (value === null) this.out.uint8(ValueTag.NULL);
    else if (typeof value !== "object" || depth === MAX_DEPTH) this.encoded(value);
    else if (isRegularArray(value)) this.array(value, depth + 1);
    else if (isPlainObject(value) && this.hasRoomForShapes) this.object(value, depth + 1);
    else this.encoded(value);
  }

  private number(value: number): void {
    const { out } = this;
    if ((value | 0) !== value || Object.is(value, -0)) out.taggedFloat64(FLOAT64, value);
    else if (isInt16(value)) out.taggedInt16(INT16, value);
    else out.taggedInt32(INT32, value);
  }

  private string(value: string): void {
    const { out } = this;
    if (value.length > LONGEST_SHORT_STRING) {
      out.taggedInt32(STRING, value.length);
      this.longStrings += value;
    } else {
      out.taggedUint8(SHORT_STRING, value.length);
      this.shortStrings += value;
    }
  }

  private array(values: readonly unknown[], depth: number): void {
    this.out.uint8(ValueTag.ARRAY);
    this.out.int32(values.length);
    for (const value of values) this.value(value, depth);
  }

  /** Each object that is being written may still add a shape. */
  private get hasRoomForShapes(): boolean {
    return this.shapes.length + MAX_DEPTH <= MAX_SHAPES;
  }

  private object(fields: Fields, depth: number): void {
    this.out.uint8(ValueTag.OBJECT);
    const at = this.out.reserve(2);
    let shape = this.emptyShape;
    // In just this form of loop, V8 reads each field by its position and not by its name.
    for (const name in fields) {
      if (!hasOwnProperty.call(fields, name)) continue;
      shape = shape.with(name);
      const value = fields[name];
      // V8 does not inline the recursive call, so the commonest fields go round it.
      if (typeof value === "number") this.number(value);
      else if (typeof value === "string") this.string(value);
      else this.value(value, depth);
    }
    if (shape.index < 0) this.list(shape);
    this.out.setUint16(at, shape.index);
  }

  private list(shape: Shape): void {
    const names = JSON.stringify(shape.names());
    shape.index = this.shapes.push(names) - 1;
    this.shapesSize += names.length;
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
  private first: Shape | undefined = undefined;
  private others: Map<string, Shape> | undefined = undefined;

  constructor(
    private readonly shorter?: Shape,
    private readonly lastName = "",
  ) {}

  with(name: string): Shape {
    const first = (this.first ??= new Shape(this, name));
    if (first.lastName === name) return first;
    let shape = (this.others ??= new Map()).get(name);
    if (shape === undefined) this.others.set(name, (shape = new Shape(this, name)));
    return shape;
  }

  names(): string[] {
    const names: string[] = [];
    for (let { shorter, lastName } = this as Shape; shorter; { shorter, lastName } = shorter) {
      names.push(lastName);
    }
    return names.reverse();
  }
}

function isPlainObject(value: object): value is Fields {
  const prototype = prototypeOf(value);
  return prototype === Object.prototype || (prototype !== null && kindOf(value) === "object");
}

function isRegularArray(value: object): value is unknown[] {
  if (!Array.isArray(value) || kindOf(value) !== "array") return false;
  for (let index = 0; index < value.length; index++) {
    if (value[index] === undefined && !(index in value)) return false;
  }
  return !isMatch(value);
}
