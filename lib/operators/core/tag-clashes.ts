import type { AnyTag } from "../../functions/output-tag";
import { describe } from "../../util/describe";
import type { OperatorHost } from "./operator-host";

interface Sample {
  readonly tag: AnyTag;
  /** A primitive's `typeof`, "object" for a plain object, or else the value's topmost base class. */
  readonly type: string;
  readonly fields: readonly string[];
  readonly description: string;
}

/**
 * Notices two tags of one operator that share an id, and so a stream, but were meant for different
 * types. Types are gone at run time, so it compares the first value of each tag.
 */
export class TagClashes {
  private readonly firstById = new Map<string, Sample>();
  private readonly reported = new Set<string>();

  constructor(private readonly host: OperatorHost) {}

  check(tag: AnyTag, value: NonNullable<unknown>): void {
    const first = this.firstById.get(tag.id);
    if (first?.tag === tag || this.reported.has(tag.id)) return;
    const type = typeOf(value);
    const fields = type === "object" ? Object.keys(value) : [];
    if (first === undefined)
      return void this.firstById.set(tag.id, { tag, type, fields, description: describe(value) });
    if (type === first.type && mayBeOneShape(fields, first.fields)) return;
    this.reported.add(tag.id);
    this.host.warn(
      "tag-id-clash",
      `Two tags have the id "${tag.id}", but one carries ${first.description} and the other ` +
        `${describe(value)}. Tags with the same id are the same tag, so each reader gets both. ` +
        `Change an id, or share one OutputTag.`,
      { subject: tag.id },
    );
  }
}

function typeOf(value: NonNullable<unknown>): string {
  if (typeof value !== "object") return typeof value;
  const chain: object[] = [];
  for (let link = value; (link = Object.getPrototypeOf(link) as object);) chain.push(link);
  return chain.length < 2 ? "object" : `class ${chain.at(-2)!.constructor?.name}`;
}

/** Optional fields and unions vary, so only objects with no field in common count as different. */
function mayBeOneShape(a: readonly string[], b: readonly string[]): boolean {
  return a.length === 0 || b.length === 0 || a.some((field) => b.includes(field));
}
