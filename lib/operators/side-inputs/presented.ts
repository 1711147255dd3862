import { viewError } from "../../graph/view-errors";
import type { Presentation } from "../../graph/view-spec";
import { badArgument } from "../../util/arguments";
import { describe } from "../../util/describe";
import type { TypeRegistry } from "../../values/type-registry";
import { MapBuilder, setView } from "./collections";
import { View, type ViewSetting } from "./view";

type Pair = readonly [key: unknown, value: unknown];

/** The frozen records of a whole stream or of one window. Their value is built at the first read. */
export class Presented {
  private outcome: { value: unknown } | { error: unknown } | undefined = undefined;

  /** `ofNothing` gives a singleton's value if there are no records. */
  constructor(
    readonly records: readonly unknown[],
    private readonly shape: Presentation["shape"],
    private readonly place: () => string,
    private readonly ofNothing: (() => unknown) | undefined,
    private readonly types: TypeRegistry,
  ) {}

  read(): unknown {
    try {
      this.outcome ??= { value: this.build() };
    } catch (error) {
      this.outcome = { error };
    }
    if ("value" in this.outcome) return this.outcome.value;
    throw this.outcome.error;
  }

  private build(): unknown {
    const { records } = this;
    switch (this.shape) {
      case "singleton":
        if (records.length > 0) return records[0];
        if (this.ofNothing) return this.ofNothing();
        throw emptyError(this.place());
      case "list":
        return Object.freeze([...records]);
      case "set":
        return setView(records, this.types);
      case "map":
        return mapOf(records as Pair[], this.place, this.types);
      case "multimap":
        return multimapOf(records as Pair[], this.types);
    }
  }
}

export function emptyError(place: string): Error {
  return viewError("side-input-empty", `${place} is empty. Give the view a default value.`);
}

export function repeatedKeyError(place: string, key: unknown, a: unknown, b: unknown): Error {
  return viewError(
    "side-input-repeated-key",
    `${place} is a map, but has the key ${describe(key)} twice, with the values ${describe(a)} ` +
      `and ${describe(b)}. Use SideInput.multimap to keep both, or SideInput.table to keep the last.`,
  );
}

export function checkPair(place: string, record: unknown): Pair {
  if (Array.isArray(record) && record.length === 2) return record as unknown as Pair;
  const remedy = "Map the stream to pairs first, as in map((user) => [user.id, user]).";
  throw badArgument(`A record of side input "${place}"`, "a [key, value] pair", record, remedy);
}

function mapOf(pairs: readonly Pair[], place: () => string, types: TypeRegistry): unknown {
  const map = new MapBuilder(types);
  for (const [key, value] of pairs) {
    if (map.view.has(key)) throw repeatedKeyError(place(), key, map.view.get(key), value);
    map.set(key, value);
  }
  return map.view;
}

function multimapOf(pairs: readonly Pair[], types: TypeRegistry): unknown {
  const map = new MapBuilder(types);
  for (const [key, value] of pairs) {
    const values = map.view.get(key) as unknown[] | undefined;
    if (values) values.push(value);
    else map.set(key, [value]);
  }
  for (const values of map.view.values()) Object.freeze(values);
  return map.view;
}

/** A view that presents records: those of a whole stream, or those of each window. */
export abstract class RecordsView<Kind extends Presentation> extends View {
  constructor(
    setting: ViewSetting,
    protected readonly kind: Kind,
  ) {
    super(setting);
  }

  protected check(record: unknown): void {
    const { shape } = this.kind;
    if (shape === "map" || shape === "multimap") checkPair(this.name, record);
  }

  protected present(records: readonly unknown[], instant?: number): Presented {
    const { fallback } = this;
    const { shape, ofNothing } = this.kind;
    const emptyValue = fallback
      ? () => fallback.value
      : ofNothing && (() => this.adopt(ofNothing()));
    return new Presented(
      records,
      shape,
      () => this.describe(instant),
      emptyValue,
      this.context.types,
    );
  }
}
