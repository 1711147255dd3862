// Reads Avro's binary encoding, and resolves the writer's schema against the reader's as Java does.
//
// avsc parses the schemas but does not read the data. Its reader trusts an array's length, so a few
// damaged bytes can exhaust the heap. It also drops a map's key `__proto__`, and refuses a whole
// schema over one symbol or branch that the reader lacks, where Java refuses only values that use it.
import { BinaryInput } from "./binary-input";
import { FieldError } from "../field-error";
import { isWrapped, kindOf, logicalOf, type AvroField, type AvroType } from "./schema";

export interface DecoderOptions {
  readonly longs: "number" | "bigint";
  readonly logicalTypes: boolean;
}

type Read = (input: BinaryInput) => unknown;

/** The kinds that a reader may have in place of the writer's. */
const PROMOTIONS: Readonly<Record<string, readonly string[]>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

const PRIMITIVES: Readonly<Record<string, Read>> = {
  null: () => null,
  boolean: (input) => input.boolean(),
  int: (input) => input.int(),
  long: (input) => input.long(),
  float: (input) => input.float(),
  double: (input) => input.double(),
  bytes: (input) => input.bytes(),
  string: (input) => input.string(),
};

/** The function reads one value, which must fill the bytes from `start` on. */
export function avroDecoder(
  writer: AvroType,
  reader: AvroType,
  options: DecoderOptions,
): (bytes: Buffer, start: number) => unknown {
  const read = new Resolver(options).resolve(writer, reader);
  return (bytes, start) => {
    const input = new BinaryInput(bytes, start);
    const value = read(input);
    if (input.remaining === 0) return value;
    throw new RangeError(`The value ends ${input.remaining} bytes before its data does.`);
  };
}

class Resolver {
  /** By the two names. A record may contain itself. */
  private readonly records = new Map<string, Read>();
  private skipper: Resolver | undefined;

  /** With `"skip"`, values are only passed over, so nothing is wrong with any of them. */
  constructor(private readonly options: DecoderOptions | "skip") {}

  resolve(writer: AvroType, reader: AvroType): Read {
    if (kindOf(writer) === "union") {
      const branches = writer.types.map((branch) => this.resolve(branch, reader));
      return (input) => input.oneOf(branches, "branch")(input);
    }
    if (kindOf(reader) === "union") return this.intoUnion(writer, reader);
    if (!matches(writer, reader) && !promotes(writer, reader)) return mismatch(writer, reader);
    const read = this.underlying(writer, reader);
    if (this.options === "skip") return read;

    const [written, wanted] = [logicalOf(writer), logicalOf(reader)];
    if (written && wanted && written.name !== wanted.name) return mismatch(writer, reader);
    // Avro promotes bytes and text to each other, but a decimal's bytes are not its digits.
    if ((written ?? wanted)?.name === "decimal" && kindOf(writer) !== kindOf(reader))
      return mismatch(writer, reader);
    if (written && wanted && written.scale !== wanted.scale && !this.options.logicalTypes) {
      return failing(
        `It was written with the scale ${written.scale}, but its bytes would be taken to have ` +
          `the reader's, ${wanted.scale}. Leave logicalTypes on.`,
      );
    }
    if (wanted && this.options.logicalTypes) {
      // The writer's has the scale that a decimal was written with.
      const convert = (written ?? wanted).read;
      return (input) => convert(read(input) as never);
    }
    if (kindOf(reader) !== "long") return read;
    const convert = this.options.longs === "bigint" ? BigInt : exactNumber;
    return (input) => convert(read(input) as number | bigint);
  }

  private underlying(writer: AvroType, reader: AvroType): Read {
    const [from, to] = [kindOf(writer), kindOf(reader)];
    switch (to) {
      case "record":
        return this.record(writer, reader);
      case "enum":
        return readEnum(writer, reader);
      case "array":
        return readArray(this.resolve(writer.itemsType, reader.itemsType));
      case "map":
        return readMap(this.resolve(writer.valuesType, reader.valuesType));
      case "fixed":
        return (input) => input.fixed(writer.size);
      case "string":
      case "bytes":
        return PRIMITIVES[this.options === "skip" ? "bytes" : to];
    }
    const read = PRIMITIVES[from];
    if (from === to || to === "long") return read;
    return to === "float"
      ? (input) => Math.fround(Number(read(input)))
      : (input) => Number(read(input));
  }

  private intoUnion(writer: AvroType, union: AvroType): Read {
    const { types } = union;
    const candidates = types.filter((type) => matches(writer, type));
    const branch =
      candidates.find((type) => hasName(type, writer.branchName)) ??
      candidates.find((type) => hasShortName(type, writer)) ??
      types.find((type) => promotes(writer, type));
    if (!branch) return mismatch(writer, union);
    const read = this.resolve(writer, branch);
    return isWrapped(branch, union) ? (input) => ({ [branch.branchName]: read(input) }) : read;
  }

  private record(writer: AvroType, reader: AvroType): Read {
    const key = `${writer.branchName} ${reader.branchName}`;
    const known = this.records.get(key);
    if (known) return known;

    const blank = Object.fromEntries(reader.fields.map(({ name }) => [name, undefined]));
    const steps: { name: string; isKept: boolean; read: Read }[] = [];
    const readRecord: Read = (input) => {
      const record: Record<string, unknown> = { ...blank };
      input.enterRecord();
      for (const { name, isKept, read } of steps) {
        try {
          const value = read(input);
          if (isKept) record[name] = value;
        } catch (error) {
          throw FieldError.within(name, error);
        }
      }
      input.leaveRecord();
      return record;
    };
    this.records.set(key, readRecord);

    const unfilled = new Set(reader.fields);
    const written = new Set(writer.fields.map(({ name }) => name));
    for (const { name, type } of writer.fields) {
      const field =
        reader.fields.find((each) => each.name === name) ??
        [...unfilled].find((each) => each.aliases.includes(name) && !written.has(each.name));
      if (field) unfilled.delete(field);
      const read = field
        ? this.resolve(type, field.type)
        : (this.skipper ??= new Resolver("skip")).resolve(type, type);
      steps.push({ name: field?.name ?? name, isKept: field !== undefined, read });
    }
    for (const field of unfilled)
      steps.push({ name: field.name, isKept: true, read: this.defaultOf(field) });
    return readRecord;
  }

  /** The default is read from its bytes each time, so that records share no object. */
  private defaultOf(field: AvroField): Read {
    const value = field.defaultValue();
    if (value === undefined)
      return failing("The writer's schema lacks this field. Give it a default in the reader's.");
    const bytes = field.type.toBuffer(value);
    // The record of this name that the writer has may differ from the reader's.
    let read: Read | undefined;
    return () =>
      (read ??= new Resolver(this.options).resolve(field.type, field.type))(new BinaryInput(bytes));
  }
}

/** Like Java, this compares the names of records only to choose among a union's branches. */
function matches(writer: AvroType, reader: AvroType): boolean {
  const kind = kindOf(writer);
  if (kind !== kindOf(reader)) return false;
  if (kind !== "enum" && kind !== "fixed") return true;
  return writer.size === reader.size && hasShortName(reader, writer);
}

function promotes(writer: AvroType, reader: AvroType): boolean {
  return PROMOTIONS[kindOf(writer)]?.includes(kindOf(reader)) ?? false;
}

function hasName({ branchName, aliases = [] }: AvroType, name: string): boolean {
  return branchName === name || aliases.includes(name);
}

function hasShortName(reader: AvroType, { branchName }: AvroType): boolean {
  const short = (name: string) => name.slice(name.lastIndexOf(".") + 1);
  return hasName(reader, branchName) || short(reader.branchName) === short(branchName);
}

function readEnum(writer: AvroType, reader: AvroType): Read {
  const known = new Set(reader.symbols);
  return (input) => {
    const symbol = input.oneOf(writer.symbols, "symbol");
    if (known.has(symbol)) return symbol;
    if (reader.default !== undefined) return reader.default;
    throw new TypeError(
      `The reader's ${reader.branchName} lacks the symbol ${symbol}. Add it, or a default.`,
    );
  };
}

function readArray(readItem: Read): Read {
  return (input) => {
    const items: unknown[] = [];
    for (let left; (left = input.blockLength());) while (left-- > 0) items.push(readItem(input));
    return items;
  };
}

function readMap(readValue: Read): Read {
  return (input) => {
    const entries: [string, unknown][] = [];
    for (let left; (left = input.blockLength());)
      while (left-- > 0) entries.push([input.string(), readValue(input)]);
    return Object.fromEntries(entries);
  };
}

function exactNumber(value: number | bigint): number {
  if (typeof value === "number") return value;
  throw new RangeError(`A number would round the long ${value}. Pass longs: "bigint".`);
}

function mismatch(writer: AvroType, reader: AvroType): Read {
  const nameOf = (type: AvroType): string =>
    kindOf(type) === "union"
      ? type.types.map(nameOf).join(" or ")
      : (logicalOf(type)?.name ?? type.branchName);
  return failing(`It was written as ${nameOf(writer)}, which cannot be read as ${nameOf(reader)}.`);
}

function failing(message: string): Read {
  return () => {
    throw new TypeError(message);
  };
}
