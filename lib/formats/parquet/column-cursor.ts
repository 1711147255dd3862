import type { Field } from "./footer";
import type { Page } from "./pages";

/** Makes a record's value of a stored one. Throws if that would change it. */
export type Convert = (stored: never) => unknown;

const NO_PAGE: Page = {
  entries: 0,
  count: 0,
  definitions: new Uint8Array(0),
  repetitions: new Uint8Array(0),
  values: [],
};

/** Walks over the entries of one column, through one row group after another. */
export class ColumnCursor {
  private pages: Iterator<Page, undefined> | undefined;
  private page = NO_PAGE;
  private entry = 0;
  private value = 0;
  /** The dictionary's values, once converted. Objects are left out, since records may not share one. */
  private known: unknown[] = [];

  constructor(
    readonly field: Field,
    private readonly convert: Convert | undefined,
    private readonly reject: (error: unknown) => void,
  ) {}

  begin(pages: Iterator<Page, undefined>): void {
    this.pages = pages;
    this.known = [];
  }

  /** Throws unless the row group's rows have used up every entry. */
  end(): void {
    if (this.hasEntry()) throw new Error("a column has more values than there are rows");
    this.pages = undefined;
  }

  /** The next entry's definition level: how much of the field's path is present. */
  definition(): number {
    if (this.entry === this.page.entries) this.needEntry();
    return this.page.definitions[this.entry];
  }

  /** The next entry's repetition level: which list it continues, or 0 if it starts a row. */
  repetition(): number {
    return this.hasEntry() ? this.page.repetitions[this.entry] : 0;
  }

  /** Passes over an entry that is no value. */
  skip(): void {
    if (this.entry === this.page.entries) this.needEntry();
    this.entry++;
  }

  /** The next value. One that cannot be converted is rejected, and given as it is stored. */
  take(): unknown {
    this.skip();
    const { values, indexes, count } = this.page;
    if (this.value === count) throw new Error("the columns of a group do not agree");
    if (indexes === undefined) return this.converted(values[this.value++], -1);
    const index = indexes[this.value++];
    if (this.convert === undefined) return values[index];
    if (this.known.length === 0) this.known = new Array<unknown>(values.length);
    return this.known[index] ?? this.converted(values[index], index);
  }

  private converted(stored: unknown, index: number): unknown {
    if (this.convert === undefined) return stored;
    try {
      const value = this.convert(stored as never);
      if (index >= 0 && typeof value !== "object") this.known[index] = value;
      return value;
    } catch (error) {
      this.reject(error);
      return ArrayBuffer.isView(stored) ? Buffer.from(stored as Uint8Array) : stored;
    }
  }

  private needEntry(): void {
    if (!this.hasEntry()) throw new Error("a column has fewer values than there are rows");
  }

  private hasEntry(): boolean {
    while (this.entry === this.page.entries) {
      if (this.value < this.page.count) throw new Error("the columns of a group do not agree");
      this.page = this.pages?.next().value ?? NO_PAGE;
      this.entry = this.value = 0;
      if (this.page === NO_PAGE) return false;
    }
    return true;
  }
}
