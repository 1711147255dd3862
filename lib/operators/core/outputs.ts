import { checkTag, TAG_SLOTS, type AnyTag } from "../../functions/output-tag";
import type { PlannedNode } from "../../graph/plan";
import { ownTagsOf } from "../../graph/traits";
import type { Pace } from "../../time/pace";
import type { Progress, Timestamp } from "../../time/timestamps";
import { describe, messageOf } from "../../util/describe";
import { validate } from "../../util/schema";
import { Template } from "../../util/template";
import type { OperatorHost } from "./operator-host";
import { TagClashes } from "./tag-clashes";

// The three shapes of what records go into. A record leaves an operator through an `Output`, crosses
// an edge, and enters the next operator through its `Receiver`.

/** Takes records. Between operators a record is this one call, with nothing wrapped around it. */
export interface Output {
  record(value: unknown, timestamp: Timestamp): void;
}

/** Takes all that travels along an edge: records, watermarks, idleness and the end. */
export interface Channel extends Output, Progress {}

/** Takes the records of all of an operator's inputs. */
export interface Receiver {
  record(value: unknown, timestamp: Timestamp, input: number): void;
  /**
   * Statements for a fused edge, which do exactly what `record` does with the variables `value` and
   * `timestamp`. It is called once the operator is open.
   */
  inlineRecord?(template: Template, input: number): string;
}

/** Statements that hand the variables `value` and `timestamp` to a receiver. */
export function inlineReceiver(template: Template, receiver: Receiver, input: number): string {
  const inlined = receiver.inlineRecord?.(template, input);
  return `{ ${inlined ?? `${template.refer(receiver)}.record(value, timestamp, ${input});`} }`;
}

/** Statements that hand a record to an output. `record` names its two variables. */
export function inlineOutput(template: Template, output: Output, record: string): string {
  return output instanceof CountingOutput
    ? output.inlineRecord(template, record)
    : `${template.refer(output)}.record(${record});`;
}

/** A reader that may be able to say, as statements, what it does with a watermark in `time`. */
interface InlinableProgress extends Progress {
  inlineWatermark?(template: Template, depth: number): string | undefined;
}

/** Each operator nests the code further, and a parser's stack has its limit. */
const MOST_INLINED_IN_A_ROW = 32;

type Tap = (value: unknown, timestamp: Timestamp) => boolean;

/** All the outputs of one operator. Watermarks go to every reader, of side outputs too. */
export class Outputs implements Progress {
  /** Where the operator writes its main output. */
  readonly main: Output;
  /** By the id of the tag. The main output is under `undefined`. */
  readonly byTag = new Map<string | undefined, CountingOutput>();
  watermark = this.tellReaders;
  private readonly readers: Progress[] = [];
  /** Set while calls may have to wait for their turn. `direct` are the readers behind the gates. */
  private gated: { readonly pace: Pace; readonly direct: readonly Progress[] } | undefined =
    undefined;
  /** The tag last seen in each slot, with its output. */
  private slots: ({ tag: AnyTag; output: Output } | undefined)[] = [];
  private clashes: TagClashes | undefined = undefined;

  /** `guard` wraps each output, to hold records back until their record has succeeded. */
  constructor(
    private readonly node: PlannedNode,
    private readonly host: OperatorHost,
    private readonly guard: (output: Output) => Output,
  ) {
    this.main = guard(this.counting(undefined));
  }

  /** How many records have gone to all outputs together. */
  get count(): number {
    let total = 0;
    for (const { count } of this.byTag.values()) total += count;
    return total;
  }

  /**
   * Until `ungate`, each call to a reader waits for its turn. The readers are replaced in place, so
   * that a loop over them that is under way obeys too, and the usual record pays nothing.
   */
  gate(pace: Pace, copy: (value: unknown) => unknown): void {
    const direct = [...this.readers];
    this.gated = { pace, direct };
    direct.forEach((reader, index) => (this.readers[index] = progressInTurn(reader, pace)));
    for (const output of this.byTag.values())
      output.wrapReaders((reader) => outputInTurn(reader, pace, copy));
  }

  ungate(): void {
    this.gated?.direct.forEach((reader, index) => (this.readers[index] = reader));
    this.gated = undefined;
    for (const output of this.byTag.values()) output.wrapReaders((reader) => reader);
  }

  /** Passes the operator's watermarks, idleness and end to one more reader. */
  watch(progress: Progress): void {
    this.readers.push(progress);
  }

  /** The output of a tag, or the main one, behind the schema checks and the guard. */
  counting(tagId: string | undefined): CountingOutput {
    let output = this.byTag.get(tagId);
    if (!output) {
      output = new CountingOutput(tagId === undefined ? { record() {} } : this.unread(tagId));
      this.byTag.set(tagId, output);
    }
    return output;
  }

  /** Where the operator writes to a tag. */
  side(tag: AnyTag): Output {
    const slot = this.slots[tag?.slot];
    return slot !== undefined && slot.tag === tag ? slot.output : this.resolve(tag);
  }

  /** Puts the schema checks of a tag, if it has any, before an output. */
  checked(tag: AnyTag, output: Output): Output {
    const { declared } = this.node;
    const namesakes = [tag, ...ownTagsOf(declared), ...declared.readTags].filter(
      ({ id }) => id === tag.id,
    );
    for (const schema of new Set(namesakes.flatMap(({ schema }) => schema ?? [])))
      output = checking(tag.id, schema, output);
    return output;
  }

  private tellReaders(time: number, first = 0): void {
    const { readers } = this;
    for (let index = first; index < readers.length; index++) readers[index].watermark(time);
  }

  /** Replaces `tellReaders` with code in which operators that only note the time cost no call. */
  fuse(serial: number): void {
    const template = new Template();
    const body = this.inlineWatermark(template, 0);
    this.watermark = template.run(`return function watermarks${serial}(time) { ${body} };`);
  }

  /** Any reader may gate those after it, and more may come to watch. */
  inlineWatermark(template: Template, depth: number): string {
    const outputs = template.refer(this);
    const direct: readonly InlinableProgress[] = this.gated?.direct ?? this.readers;
    const steps = direct.map((reader, index) => {
      const inlined =
        depth < MOST_INLINED_IN_A_ROW ? reader.inlineWatermark?.(template, depth + 1) : undefined;
      const general = `${outputs}.readers[${index}].watermark(time);`;
      return inlined === undefined
        ? general
        : `if (${outputs}.gated === undefined) { ${inlined} } else ${general}`;
    });
    const rest = `if (${outputs}.readers.length > ${direct.length}) ${outputs}.tellReaders(time, ${direct.length});`;
    return [...steps, rest].join("\n");
  }

  idle(idle: boolean): void {
    for (const reader of this.readers) reader.idle(idle);
  }

  end(): void {
    for (const reader of this.readers) reader.end();
    if (this.gated) this.gated.pace.inTurn(() => this.host.ended());
    else this.host.ended();
  }

  private resolve(tag: AnyTag): Output {
    checkTag("The first argument of ctx.output", tag);
    const guarded = this.guard(this.counting(tag.id));
    const output = this.checked(tag, guarded);
    if (this.slots.length === 0) this.slots = new Array<undefined>(TAG_SLOTS).fill(undefined);
    const slot = (this.slots[tag.slot] = { tag, output });
    if (output === guarded) this.checkFirstValue(slot);
    return slot.output;
  }

  /** Puts a check before the slot's output, which takes itself out again once it has seen a value. */
  private checkFirstValue(slot: { tag: AnyTag; output: Output }): void {
    const { tag, output } = slot;
    slot.output = {
      record: (value, timestamp) => {
        if (slot.output !== output && value !== undefined && value !== null) {
          slot.output = output;
          (this.clashes ??= new TagClashes(this.host)).check(tag, value);
        }
        output.record(value, timestamp);
      },
    };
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

/** One output of an operator, the main one or a tag's. It counts records and hands them to its readers. */
export class CountingOutput implements Output {
  count = 0;
  private readonly connected: Output[] = [];
  /** Those that are connected, or what wraps them. */
  private readonly readers: Output[] = [];
  private taps: Tap[] | undefined = undefined;

  /** `next` takes the records until a reader is connected. */
  constructor(private next: Output) {}

  connect(reader: Output): void {
    this.connected.push(reader);
    this.readers.push(reader);
    this.next = this.readers.length === 1 ? reader : new Fanout(this.readers);
  }

  /** Replaces any earlier wrapping. */
  wrapReaders(wrap: (reader: Output) => Output): void {
    this.connected.forEach((reader, index) => (this.readers[index] = wrap(reader)));
    if (this.readers.length === 1) this.next = this.readers[0];
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    if (this.taps !== undefined) this.show(this.taps, value, timestamp);
    this.next.record(value, timestamp);
  }

  inlineRecord({ refer }: Template, record: string): string {
    const output = refer(this);
    return `
      ${output}.count++;
      if (${output}.taps !== undefined) ${output}.show(${output}.taps, ${record});
      ${output}.next.record(${record});`;
  }

  /** Shows the next records to `see`, for as long as it returns true. */
  tap(see: Tap): void {
    (this.taps ??= []).push(see);
  }

  private show(taps: readonly Tap[], value: unknown, timestamp: Timestamp): void {
    for (const see of taps) {
      if (see(value, timestamp)) continue;
      const others = this.taps!.filter((other) => other !== see);
      this.taps = others.length > 0 ? others : undefined;
    }
  }
}

class Fanout implements Output {
  constructor(private readonly readers: readonly Output[]) {}

  record(value: unknown, timestamp: Timestamp): void {
    const { readers } = this;
    for (let index = 0; index < readers.length; index++) readers[index].record(value, timestamp);
  }
}

export function progressInTurn(progress: Progress, pace: Pace): Progress {
  return {
    watermark: (time) => pace.inTurn(() => progress.watermark(time)),
    idle: (idle) => pace.inTurn(() => progress.idle(idle)),
    end: () => pace.inTurn(() => progress.end()),
  };
}

/** A record that waits is copied, since whoever emitted it may change it meanwhile. */
export function outputInTurn(
  output: Output,
  pace: Pace,
  copy: (value: unknown) => unknown,
): Output {
  return {
    record(value, timestamp) {
      if (pace.isHeld()) recordLater(output, pace, copy(value), timestamp);
      else output.record(value, timestamp);
    },
  };
}

function recordLater(output: Output, pace: Pace, value: unknown, timestamp: Timestamp): void {
  pace.later(() => output.record(value, timestamp));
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
