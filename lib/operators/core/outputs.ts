import { checkTag, TAG_SLOTS, type AnyTag } from "../../functions/output-tag";
import type { PlannedNode } from "../../graph/plan";
import { ownTagsOf } from "../../graph/traits";
import type { Progress } from "../../time/progress";
import { describe, messageOf } from "../../util/describe";
import { validate } from "../../util/schema";
import type { Output } from "./channel";
import type { OperatorHost } from "./operator-host";
import { Outlet } from "./outlet";

/** The far end of an edge. */
export interface Reader {
  /** The id of the tag that it reads, if not the main output. */
  readonly tag: string | undefined;
  readonly records: Output;
  readonly progress: Progress;
}

/** All the outputs of one operator. Watermarks go to every reader, of side outputs too. */
export class Outputs implements Progress {
  /** Where the operator writes its main output. */
  readonly main: Output;
  readonly mainOutlet = new Outlet({ record() {} });
  readonly sideOutlets = new Map<string, Outlet>();
  private readonly readers: Progress[] = [];
  /** The tag last seen in each slot, with its output. */
  private slots: ({ tag: AnyTag; output: Output } | undefined)[] = [];

  /** `guard` wraps each output, to hold records back until their record has succeeded. */
  constructor(
    private readonly node: PlannedNode,
    private readonly host: OperatorHost,
    private readonly guard: (output: Output) => Output,
  ) {
    this.main = guard(this.mainOutlet);
  }

  /** Takes all the readers at once. */
  connect(readers: readonly Reader[]): void {
    for (const tagId of new Set(readers.map(({ tag }) => tag)))
      this.outlet(tagId).connect(
        readers.flatMap(({ tag, records }) => (tag === tagId ? [records] : [])),
      );
    for (const { progress } of readers) this.readers.push(progress);
  }

  /** Tells a listener of the operator's progress, as a reader hears it. */
  watch(progress: Progress): void {
    this.readers.push(progress);
  }

  outlet(tagId: string | undefined): Outlet {
    if (tagId === undefined) return this.mainOutlet;
    let outlet = this.sideOutlets.get(tagId);
    if (!outlet) this.sideOutlets.set(tagId, (outlet = new Outlet(this.unread(tagId))));
    return outlet;
  }

  /** Where the operator writes to a tag. */
  side(tag: AnyTag): Output {
    const slot = this.slots[tag?.slot];
    return slot !== undefined && slot.tag === tag ? slot.output : this.resolve(tag);
  }

  watermark(time: number): void {
    const { readers } = this;
    for (let index = 0; index < readers.length; index++) readers[index].watermark(time);
  }

  idle(idle: boolean): void {
    for (const reader of this.readers) reader.idle(idle);
  }

  end(): void {
    for (const reader of this.readers) reader.end();
    this.host.ended();
  }

  private resolve(tag: AnyTag): Output {
    checkTag("The first argument of ctx.output", tag);
    const { declared } = this.node;
    const namesakes = [tag, ...ownTagsOf(declared), ...declared.readTags].filter(
      ({ id }) => id === tag.id,
    );
    let output = this.guard(this.outlet(tag.id));
    for (const schema of new Set(namesakes.flatMap(({ schema }) => schema ?? []))) {
      output = checking(tag.id, schema, output);
    }
    if (this.slots.length === 0) this.slots = new Array<undefined>(TAG_SLOTS).fill(undefined);
    this.slots[tag.slot] = { tag, output };
    return output;
  }

  private unread(tagId: string): Output {
    const remedy = this.remedyForUnread(tagId);
    let hasWarned = false;
    return {
      record: (value) => {
        if (hasWarned) return;
        hasWarned = true;
        const message =
          `Records are written to the tag "${tagId}", but nothing reads it. ` +
          `The first is ${describe(value)}. ${remedy}`;
        this.host.warn("unread-side-output", message, { loss: true, subject: tagId });
      },
    };
  }

  private remedyForUnread(tagId: string): string {
    const { spec, readTags } = this.node.declared;
    if (spec.kind === "split") return "Give the branch a sink.";
    if (readTags.some(({ id }) => id === tagId)) return "Give the tag's output a sink.";
    return "Call getSideOutput with the tag on this operator, and give that stream a sink.";
  }
}

function checking(tagId: string, schema: NonNullable<AnyTag["schema"]>, output: Output): Output {
  return {
    record(value, timestamp) {
      try {
        validate(schema, value);
      } catch (cause) {
        const problem = `${describe(value)} does not fit the schema of tag "${tagId}"`;
        throw new TypeError(`${problem}: ${messageOf(cause)}`, { cause });
      }
      output.record(value, timestamp);
    },
  };
}
