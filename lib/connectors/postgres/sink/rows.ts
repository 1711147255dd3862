import { hasOnlyProperties } from "../../../formats/json/to-json";
import { badArgument } from "../../../util/arguments";
import { describe } from "../../../util/describe";
import type { Table } from "../catalog";
import { refusal } from "../errors";
import type { Texts } from "../session";
import { encoderOf, type Encoder } from "./encode";

/** Which columns a row gives, and what to do with it. Rows that are alike share one object. */
export interface Shape {
  readonly columns: readonly string[];
  readonly deletes: boolean;
}

export interface EncodedRow {
  readonly shape: Shape;
  /** Its values, as a line of `COPY`'s text format without the line break. */
  readonly line: string;
}

const NULL = "\\N";
const NEEDS_CARE = /[\\\t\n\r\ud800-\udfff]/;
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const UNESCAPES: Record<string, string> = { "\\": "\\", t: "\t", n: "\n", r: "\r" };

/** A shape, and the way to those that have one more column. */
class ShapeNode {
  private readonly children = new Map<string, ShapeNode>();
  private lastName: string | undefined = undefined;
  private lastChild: ShapeNode | undefined = undefined;

  constructor(
    readonly shape: Shape,
    /** For the last column. */
    readonly encode: Encoder,
    private readonly encoderFor: (column: string) => Encoder,
  ) {}

  with(name: string): ShapeNode {
    if (name === this.lastName) return this.lastChild!;
    let child = this.children.get(name);
    if (!child) {
      const shape = { ...this.shape, columns: [...this.shape.columns, name] };
      child = new ShapeNode(shape, this.encoderFor(name), this.encoderFor);
      this.children.set(name, child);
    }
    this.lastName = name;
    return (this.lastChild = child);
  }
}

/** Turns objects into the rows of one table. */
export class RowEncoder {
  private readonly writes: ShapeNode;
  private readonly deletes: ShapeNode;

  /** Refuses a key or a column that the table lacks. */
  constructor(
    private readonly table: Table,
    private readonly key: readonly string[],
    private readonly columns: readonly string[] | undefined,
  ) {
    const encoderFor = (name: string) => this.encoderFor(name);
    this.writes = new ShapeNode({ columns: [], deletes: false }, String, encoderFor);
    this.deletes = new ShapeNode({ columns: [], deletes: true }, String, encoderFor);
    for (const name of [...key, ...(columns ?? [])]) encoderFor(name);
  }

  encode(object: unknown, deletes: boolean): EncodedRow {
    const row = object as Record<string, unknown>;
    const isObject = typeof row === "object" && row !== null;
    if (!isObject || (row.constructor !== Object && !hasOnlyProperties(row)))
      throw badArgument("A row", "an object with a property for each column", object);
    for (const name of this.key) {
      if (row[name] === undefined || row[name] === null)
        throw badArgument(`The key ${describe(name)} of a row`, "given", row[name]);
    }
    let node = deletes ? this.deletes : this.writes;
    let line: string | undefined;
    for (const name of deletes ? this.key : (this.columns ?? Object.keys(row))) {
      const value = row[name];
      if (value === undefined) continue;
      node = node.with(name);
      let text = value === null ? NULL : node.encode(value);
      if (typeof value !== "number" && value !== null && NEEDS_CARE.test(text))
        text = escape(text, name);
      line = line === undefined ? text : `${line}\t${text}`;
    }
    if (line === undefined) throw badArgument("A row", "an object that gives some column", object);
    return { shape: node.shape, line };
  }

  private encoderFor(name: string): Encoder {
    const { table } = this;
    const column = table.columns.find((one) => one.name === name);
    if (column && !column.isGenerated)
      return encoderOf(column.type, `The value for the column ${describe(name)}`);
    const names = table.columns.filter((one) => !one.isGenerated).map((one) => describe(one.name));
    throw refusal(
      `The table ${describe(table.name)} has no column ${describe(name)} that can be written. ` +
        `It has ${names.join(", ")}. Add the column, or choose what to write with the option ` +
        `columns or row.`,
    );
  }
}

function escape(text: string, column: string): string {
  if (/\p{Cs}/u.test(text)) {
    const remedy = "It has half of a surrogate pair, which UTF-8 cannot hold.";
    throw badArgument(`The value for the column ${describe(column)}`, "whole text", text, remedy);
  }
  return text.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character]);
}

/** The row's values, as parameters of a statement. */
export function textsOf({ line }: EncodedRow): Texts {
  const fields = line.split("\t");
  if (!line.includes("\\")) return fields;
  return fields.map((field) =>
    field === NULL ? null : field.replace(/\\(.)/g, (_, letter: string) => UNESCAPES[letter]),
  );
}

/** The row as an object of texts, to show where its record is no longer at hand. */
export function objectOf(row: EncodedRow): Record<string, string | null> {
  const texts = textsOf(row);
  return Object.fromEntries(row.shape.columns.map((name, index) => [name, texts[index]]));
}

/** The rows as input for `COPY`. */
export function bytesOf(rows: readonly EncodedRow[]): Buffer {
  let text = "";
  for (const { line } of rows) text += `${line}\n`;
  return Buffer.from(text);
}
