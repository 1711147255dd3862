import { warmUpAt } from "../../util/warm-up";
import type { Codec } from "../../values/codec/codec";
import { isMatch, kindOf, prototypeOf, type Fields } from "../../values/kind";
import { LONGEST_RUN, LONGEST_SHORT_STRING, ValueTag } from "./batch-format";
import { isInt16, type ByteWriter } from "./bytes";
import { generateWriter, type FieldWriter, type WriteObject } from "./object-writers";

/** Deeper values, cyclic ones among them, are left to the codec. */
const MAX_DEPTH = 16;
const MAX_SHAPES = 0xffff;
/** Shapes are kept from batch to batch, until their names add up to this length. */
const MAX_KEPT_NAMES = 16 * 1024;
/** Generating code costs more than it saves on fewer records than this. */
const GENERATE_AFTER_RECORDS = 1000;
const MAX_GENERATED = 4;

const { hasOwnProperty } = Object.prototype;
const { INT16, INT32, FLOAT64, SHORT_STRING, STRING, RUN, IN_RUN } = ValueTag;

/** Writes the values of a batch, and gathers what belongs in its tables. */
export class ValueWriter implements FieldWriter<Shape> {
  // Joining strings costs next to nothing, and each call into Node to write one costs a lot.
  private shortStrings = "";
  private longStrings = "";
  /** The length of the record's latest run of strings, and where that is written. */
  private runLength = LONGEST_RUN;
  private runAt = 0;
  /** Those in the batch's table. */
  private shapes: Shape[] = [];
  private shapesSize = 0;
  private emptyShape = new Shape();
  private keptNames = 0;
  /** For the shapes of record that have proved common. */
  private readonly generated: WriteObject[] = [];
  private readonly generatesAt = warmUpAt(GENERATE_AFTER_RECORDS);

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
    this.runLength = LONGEST_RUN;
    try {
      if (!this.wroteAsCommon(value)) this.value(value, 0);
    } catch (error) {
      this.shortStrings = shortStrings;
      this.longStrings = longStrings;
      this.keptNames = Infinity;
      // Given the whole record, the codec names the path to the part that it refuses.
      this.codec.encode(value);
      throw error;
    }
  }

  /** Ends a batch. The next starts with empty tables. */
  writeTables(): void {
    this.out.fixedWidthText(this.shortStrings);
    this.out.fixedWidthText(this.longStrings);
    for (const shape of this.shapes) {
      this.out.utf8(shape.json!);
      shape.index = -1;
    }
    this.shortStrings = this.longStrings = "";
    this.shapesSize = 0;
    this.shapes = [];
    if (this.keptNames <= MAX_KEPT_NAMES) return;
    this.emptyShape = new Shape();
    this.keptNames = 0;
  }

  private wroteAsCommon(value: unknown): boolean {
    if (typeof value !== "object" || value === null || !this.hasRoomForShapes) return false;
    const { generated } = this;
    for (let index = 0; index < generated.length; index++) if (generated[index](value)) return true;
    return false;
  }

  beginObject(shape: Shape): void {
    if (shape.index < 0) this.list(shape);
    this.out.taggedInt16(ValueTag.OBJECT, shape.index);
  }

  value(value: unknown, depth: number): void {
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

  number(value: number): void {
    const { out } = this;
    if ((value | 0) !== value || Object.is(value, -0)) out.taggedFloat64(FLOAT64, value);
    else if (isInt16(value)) out.taggedInt16(INT16, value);
    else out.taggedInt32(INT32, value);
  }

  string(value: string): void {
    const { out } = this;
    const { length } = value;
    if (length <= LONGEST_SHORT_STRING) {
      out.taggedUint8(SHORT_STRING, length);
      this.shortStrings += value;
      return;
    }
    this.longStrings += value;
    if (this.runLength + length <= LONGEST_RUN) {
      out.taggedUint8(IN_RUN, length);
      out.setUint8(this.runAt, (this.runLength += length));
    } else if (length <= LONGEST_RUN) {
      out.taggedInt16(RUN, length | (length << 8));
      this.runAt = out.length - 1;
      this.runLength = length;
    } else {
      out.taggedInt32(STRING, length);
      this.runLength = LONGEST_RUN;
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
    if (depth === 1 && ++shape.records === this.generatesAt) this.generate(shape);
  }

  private generate(shape: Shape): void {
    if (this.generated.length === MAX_GENERATED) return;
    const write = generateWriter(shape.names(), shape, this);
    if (write) this.generated.push(write);
  }

  private list(shape: Shape): void {
    if (shape.json === undefined)
      this.keptNames += (shape.json = JSON.stringify(shape.names())).length;
    shape.index = this.shapes.push(shape) - 1;
    this.shapesSize += shape.json.length;
  }

  private encoded(value: unknown): void {
    this.out.uint8(ValueTag.ENCODED);
    this.out.utf8(this.codec.encode(value));
  }
}

/** A sequence of field names, as a node in the tree of all that the writer has seen. */
class Shape {
  /** Its place in the batch's table, once an object has had just these fields. */
  index = -1;
  /** How many whole records have had it. */
  records = 0;
  /** Its names, once it has been in a table. */
  json: string | undefined = undefined;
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
