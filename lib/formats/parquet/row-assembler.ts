// Parquet stores each leaf of a nested record as a column of its own, with levels that say where
// its values belong. This builds a function for each field that is wanted, which takes the field's
// next value from the cursors of the leaves below it. All of those agree on the levels above them, so
// the first one decides whether a value is null, or a list goes on.

import { dirname } from "node:path";
import { describe, messageOf } from "../../util/describe";
import { FieldError } from "../field-error";
import { UnreadableRecord } from "../unreadable-record";
import { ColumnCursor } from "./column-cursor";
import type { ColumnType } from "./column-types";
import { conversionTo, readingsOf, unchanged } from "./conversions";
import type { Field } from "./footer";
import type { Library } from "./library";
import { partitionIn, partitionValue } from "./partitions";

/** A field without a type is read as the file types it. */
export type Wanted = ReadonlyMap<string, ColumnType | undefined>;

export interface AssemblyOptions {
  /** Default: all. */
  readonly wanted: Wanted | undefined;
  readonly longs: "bigint" | "number";
  readonly library: Library;
}

type Read = () => unknown;

export class RowAssembler {
  /** One for each column that must be fetched. */
  readonly cursors: ColumnCursor[] = [];
  /** The paths of the optional columns that are wanted, and that the file lacks. */
  readonly absent: string[] = [];
  private readonly readRow: Read;
  /** The first problem with the row under way. The row is still read to its end. */
  private problem: Error | undefined;

  /** Throws if the file does not have the columns that are wanted. */
  constructor(
    root: Field,
    private readonly path: string,
    private readonly options: AssemblyOptions,
  ) {
    this.readRow = this.group(root, options.wanted);
  }

  /** The next record. Throws if the pages are damaged. */
  next(): unknown {
    const row = this.readRow();
    const { problem } = this;
    if (problem === undefined) return row;
    this.problem = undefined;
    return new UnreadableRecord(row, problem);
  }

  private field(field: Field, type: ColumnType | undefined): Read {
    const { repetition_type: repetition } = field.element;
    if (repetition === "REQUIRED") return this.content(field, type);
    if (repetition === "REPEATED") {
      return this.list(field, () => this.content(field, itemOf(field, type)));
    }
    const absent = type ? undefined : null;
    const isAllowed = type?.isOptional ?? true;
    const [read, cursors] = this.below(field, () => this.content(field, type));
    const [first] = cursors;
    const { definition } = field;
    return () => {
      if (first.definition() >= definition) return read();
      for (const cursor of cursors) cursor.skip();
      if (!isAllowed) this.reject(field, nullError(type!));
      return absent;
    };
  }

  /** A value that is known to be present. */
  private content(field: Field, type: ColumnType | undefined): Read {
    if (field.column >= 0) return this.leaf(field, type);
    const { element, children } = field;
    const annotation = element.logical_type?.type ?? element.converted_type ?? "";
    const [entry] = children;
    const isWrapper = children.length === 1 && entry.element.repetition_type === "REPEATED";
    if (!isWrapper || !/^(LIST|MAP)/.test(annotation)) {
      if (type && type.kind !== "group") throw mismatch(field, "groups of fields", type);
      return this.group(field, type?.fields);
    }
    if (annotation !== "LIST" && entry.children.length === 2 && type?.kind !== "list") {
      return this.map(field, type);
    }
    const item = itemOf(field, type);
    return this.list(entry, () =>
      isItemItself(entry, field) ? this.content(entry, item) : this.field(entry.children[0], item),
    );
  }

  private leaf(field: Field, type: ColumnType | undefined): Read {
    const readings = readingsOf(field.element, this.options.longs, this.options.library);
    const isNested = type?.kind === "list" || type?.kind === "map" || type?.kind === "group";
    const convert = isNested ? undefined : type ? conversionTo(type, readings) : readings.usual;
    if (convert === undefined) throw mismatch(field, readings.holds, type!);
    const reject = (error: unknown) => this.reject(field, error);
    const cursor = new ColumnCursor(field, convert === unchanged ? undefined : convert, reject);
    this.cursors.push(cursor);
    return () => cursor.take();
  }

  private list(repeated: Field, buildItem: () => Read): () => unknown[] {
    const [readItem, cursors] = this.below(repeated, buildItem);
    const [first] = cursors;
    const { definition, repetition } = repeated;
    return () => {
      if (first.definition() < definition) {
        for (const cursor of cursors) cursor.skip();
        return [];
      }
      const items = [readItem()];
      while (first.repetition() === repetition) items.push(readItem());
      return items;
    };
  }

  private map(field: Field, type: ColumnType | undefined): Read {
    if (type && type.kind !== "map") throw mismatch(field, "maps", type);
    const [entry] = field.children;
    const readEntries = this.list(entry, () => {
      const readKey = this.field(entry.children[0], type?.key);
      const readValue = this.field(entry.children[1], type?.value);
      return () => [readKey(), readValue()];
    });
    return () => {
      const entries = readEntries() as [unknown, unknown][];
      const map = new Map(entries);
      if (map.size === entries.length) return map;
      const remedy = "Read it as a list of groups with the fields key and value.";
      this.reject(field, new TypeError(`The map has a key twice. ${remedy}`));
      return entries;
    };
  }

  private group(group: Field, wanted: Wanted | undefined): Read {
    const byName = new Map<string, Field[]>();
    for (const child of group.children) {
      const { name } = child.element;
      byName.set(name, [...(byName.get(name) ?? []), child]);
    }
    const names = [...(wanted ?? byName).keys()];
    const reads = names.map((name) => {
      const type = wanted?.get(name);
      const matches =
        byName.get(name) ??
        group.children.filter(({ element }) => element.name.toLowerCase() === name.toLowerCase());
      if (matches.length > 1) throw new Error(`it has two columns named ${describe(name)}`);
      return matches.length === 1 ? this.field(matches[0], type) : this.missing(group, name, type);
    });
    // A copy has each name as its own property, so even `__proto__` can then be assigned.
    const blank = Object.fromEntries<unknown>(names.map((name) => [name, null]));
    return () => {
      const record = { ...blank };
      for (let index = 0; index < reads.length; index++) record[names[index]] = reads[index]();
      return record;
    };
  }

  private missing(group: Field, name: string, type: ColumnType | undefined): Read {
    const text = group.path.length === 0 ? partitionIn(dirname(this.path), name) : undefined;
    if (!type && text !== undefined) return () => text;
    if (type && typeof text === "string") {
      const value = partitionValue(name, text, type);
      return value instanceof Date ? () => new Date(value) : () => value;
    }
    if (type?.isOptional) {
      if (text === undefined) this.absent.push([...group.path, name].join("."));
      return () => undefined;
    }
    if (text === null)
      throw new Error(`its folder gives null for ${describe(name)}, which is not optional`);
    const names = group.children.map(({ path }) => path.join("."));
    throw new Error(
      `it has no column ${describe([...group.path, name].join("."))}, only ${describe(names)}`,
    );
  }

  /** Builds a reader, and gives the cursors that it added. */
  private below(field: Field, build: () => Read): [Read, ColumnCursor[]] {
    const start = this.cursors.length;
    const read = build();
    if (this.cursors.length > start) return [read, this.cursors.slice(start)];
    throw new Error(`its column ${describe(field.path.join("."))} has none of the wanted fields`);
  }

  private reject(field: Field, error: unknown): void {
    this.problem ??= FieldError.within(field.path.join("."), messageOf(error));
  }
}

/** Today a list's repeated field wraps the item. These are the format's rules for older files. */
function isItemItself({ element, children }: Field, list: Field): boolean {
  return (
    children.length !== 1 ||
    children[0].element.repetition_type === "REPEATED" ||
    element.name === "array" ||
    element.name === `${list.element.name}_tuple`
  );
}

function itemOf(field: Field, type: ColumnType | undefined): ColumnType | undefined {
  if (type && type.kind !== "list") throw mismatch(field, "lists", type);
  return type?.item;
}

function mismatch({ path }: Field, holds: string, { kind }: ColumnType): Error {
  return new Error(
    `its column ${describe(path.join("."))} holds ${holds}, which cannot be read as "${kind}"`,
  );
}

function nullError({ kind }: ColumnType): Error {
  const remedy = /^(list|map|group)$/.test(kind)
    ? "wrap its type in $optional"
    : "add ? to its type";
  return new TypeError(`The value is null. To allow that, ${remedy}.`);
}
