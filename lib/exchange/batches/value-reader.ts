import type { Codec } from "../../values/codec/codec";
import { ValueTag } from "./batch-format";
import type { ByteReader, FixedWidthText } from "./bytes";
import { ObjectReaders, type ObjectReader } from "./object-readers";

/** Reads what a `ValueWriter` wrote, one batch after another. */
export class ValueReader {
  private readonly objectReaders = new ObjectReaders();
  private input!: ByteReader;
  private shapes: ObjectReader[] = [];
  private shortStrings = "";
  private shortStringsRead = 0;
  private longStrings!: FixedWidthText;
  private run = "";
  private runRead = 0;

  constructor(private readonly codec: Codec) {}

  /** Turns to a batch, with the input at its tables. The values are then read from the same input. */
  readTables(input: ByteReader): void {
    this.input = input;
    const shortStrings = input.fixedWidthText();
    this.shortStrings = shortStrings.take(shortStrings.length);
    this.longStrings = input.fixedWidthText();
    this.shortStringsRead = 0;
    this.shapes = [];
    while (!input.atEnd) this.shapes.push(this.objectReaders.of(input.text()));
  }

  read(): unknown {
    const { input } = this;
    switch (input.uint8()) {
      case ValueTag.INT16:
        return input.int16();
      case ValueTag.INT32:
        return input.int32();
      case ValueTag.FLOAT64:
        return input.float64();
      case ValueTag.SHORT_STRING: {
        const start = this.shortStringsRead;
        return this.shortStrings.slice(start, (this.shortStringsRead += input.uint8()));
      }
      case ValueTag.OBJECT:
        return this.shapes[input.uint16()].read(this);
      case ValueTag.RUN:
        this.runRead = input.uint8();
        this.run = this.longStrings.take(input.uint8());
        return this.run.slice(0, this.runRead);
      case ValueTag.IN_RUN:
        return this.run.slice(this.runRead, (this.runRead += input.uint8()));
      case ValueTag.STRING:
        return this.longStrings.take(input.int32());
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

  private array(length: number): unknown[] {
    const values: unknown[] = [];
    while (values.length < length) values.push(this.read());
    return values;
  }
}
