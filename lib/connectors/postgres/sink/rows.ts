import { hasOnlyProperties } from "../../../formats/json/to-json";
import { badArgument } from "../../../util/arguments";
import { describe } from "../../../util/describe";
import type { Table } from "../catalog";
import { refusal } from "../errors";
import { encoderOf, type Encoder } from "./encode";
import { LineWriter, textsOf, type Line } from "./lines";

/** Which columns a row gives, and what to do with it. Rows that are alike mostly share one object. */
export interface Shape {
  readonly columns: readonly string[];
  readonly deletes: boolean;
}

export interface EncodedRow extends Line {
  readonly shape: Shape;
}

/** Records with many optional properties can each have a shape of their own. */
const MAX_SHAPES = 10_000;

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
  private readonly line = new LineWriter();
  private shapeCount = 0;
  private writes = this.noColumns(false);
  private readonly deletes = this.noColumns(true);

  /** Refuses a key or a column that the table lacks. */
  constructor(
    private readonly table: Table,
    private readonly key: readonly string[],
    private readonly columns: readonly string[] | undefined,
  ) {
    for (const name of [...key, ...(columns ?? [])]) this.encoderFor(name);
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
    const { line } = this;
    line.begin();
    for (const name of deletes ? this.key : (this.columns ?? Object.keys(row))) {
      const value = row[name];
      if (value === undefined) continue;
      node = node.with(name);
      if (value === null) line.addNull();
      else if (!line.add(node.encode(value))) throw brokenText(name, value);
    }
    const { shape } = node;
    if (shape.columns.length === 0)
      throw badArgument("A row", "an object that gives some column", object);
    line.finish();
    return { shape, bytes: line.bytes, start: line.start, end: line.end };
  }

  private noColumns(deletes: boolean): ShapeNode {
    return new ShapeNode({ columns: [], deletes }, String, (name) => {
      if (++this.shapeCount % MAX_SHAPES === 0) this.writes = this.noColumns(false);
      return this.encoderFor(name);
    });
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

function brokenText(column: string, value: unknown): Error {
  const remedy = "It has half of a surrogate pair, which UTF-8 cannot hold.";
  return badArgument(`The value for the column ${describe(column)}`, "whole text", value, remedy);
}

/** The row as an object of texts, to show where its record is no longer at hand. */
export function objectOf(row: EncodedRow): Record<string, string | null> {
  const texts = textsOf(row);
  return Object.fromEntries(row.shape.columns.map((name, index) => [name, texts[index]]));
}
