import type { StandardSchemaV1 } from "@standard-schema/spec";
import { badArgument, checkText } from "../util/arguments";
import { isSchema } from "../util/schema";

/** @internal */
export const TAG_SLOTS = 256;
let tagsMade = 0;

/**
 * Names a side output and fixes the type of its records. Tags with the same id are the same tag.
 *
 * @example
 * ```ts
 * const odd = new OutputTag<number>("odd");
 * const even = env.fromData([1, 2, 3]).process((n, ctx, out) => {
 *   if (n % 2 === 0) out.collect(n);
 *   else ctx.output(odd, n);
 * });
 * even.print("even");
 * even.getSideOutput(odd).print("odd");
 * ```
 */
export class OutputTag<in out T> {
  declare protected readonly carries: (value: T) => T;
  /** @internal */
  readonly id: string;
  /** @internal */
  readonly schema: StandardSchemaV1<unknown, T> | undefined;
  /**
   * Where operators keep this tag's output at hand, to find it without hashing the id.
   * @internal
   */
  readonly slot = tagsMade++ % TAG_SLOTS;

  /** A schema, from zod or valibot for instance, gives the type and checks each emitted value. */
  constructor(id: string, schema?: StandardSchemaV1<unknown, T>) {
    this.id = checkText("The id of an OutputTag", id);
    if (schema !== undefined && !isSchema(schema)) {
      const remedy = `Leave it out, and give the type as in new OutputTag<string>("${id}").`;
      throw badArgument(`The schema of tag "${id}"`, "a Standard Schema", schema, remedy);
    }
    this.schema = schema;
  }

  /** The id that the tag was made with. */
  getId(): string {
    return this.id;
  }
}

/**
 * A tag of any type.
 * @internal
 */
export type AnyTag = Pick<OutputTag<unknown>, "id" | "schema" | "slot">;

/** @internal */
export function checkTag<Tag extends AnyTag>(place: string, tag: Tag): Tag {
  if (isTag(tag)) return tag;
  throw badArgument(place, "an OutputTag", tag, 'Make one with new OutputTag("id").');
}

/** @internal */
export function isTag(value: unknown): value is AnyTag {
  return typeof (value as Partial<AnyTag> | undefined)?.slot === "number";
}
