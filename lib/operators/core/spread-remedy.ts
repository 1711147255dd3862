// Before version 12, V8 gives each result of `{ ...record, added }` a hidden class of its own. Making
// that class is slow, and so is every later access to the object, by the engine or by a user. The fault
// lies in a quick way of cloning, which V8 gives up for good at any place in the code where it meets an
// object with a private field. The ordinary way shares hidden classes.
//
// So if a function is seen to emit its record's fields followed by others, its next few records get a
// private field. No code can tell that an object has one, other than the class that declares it.

import { types } from "node:util";
import type { Timestamp } from "../../time/timestamps";
import type { Template } from "../../util/template";
import { warmUp, warmUpAt } from "../../util/warm-up";
import type { OperatorContext } from "./operator-context";
import { inlineReceiver, type Receiver } from "./outputs";

const HAS_FAULT = parseInt(process.versions.v8) < 12;
/** V8 keeps no notes on a function's first calls. */
const FIRST_RECORD = 16;
/** Enough for the branches of a function that are worth the trouble. */
const RECORDS_WATCHED = 256;

/** Its subclasses add their fields to the object that they are given. */
class Adopter {
  constructor(object: object) {
    return object;
  }
}

class Marked extends Adopter {
  readonly #isMarked = true;

  static mark(object: object): void {
    if (!(#isMarked in object) && Object.isExtensible(object)) new Marked(object);
  }
}

export function withSpreadRemedy(context: OperatorContext, next: Receiver): Receiver {
  const mayAddFields = ["map", "flatMap", "process"].includes(context.node.declared.spec.kind);
  return HAS_FAULT && mayAddFields && warmUp.mode !== "off"
    ? new SpreadRemedy(context, next)
    : next;
}

class SpreadRemedy implements Receiver {
  /** Counts from 0 at the first record that is watched. */
  private watched = -warmUpAt(FIRST_RECORD);
  /** Those of the latest record. */
  private names: readonly string[] = [];
  private addsFields = false;

  constructor(
    private readonly context: OperatorContext,
    private readonly next: Receiver,
  ) {}

  record(value: unknown, timestamp: Timestamp, input: number): void {
    if (this.watched < RECORDS_WATCHED && ++this.watched >= 0) this.watch(value);
    this.next.record(value, timestamp, input);
  }

  /** An operator that is done with watching has no further use for this. */
  inlineRecord(template: Template, input: number): string {
    const remedy = template.refer(this);
    const watch = `if (${remedy}.watched < ${RECORDS_WATCHED} && ++${remedy}.watched >= 0) ${remedy}.watch(value);`;
    return (
      (this.watched < RECORDS_WATCHED ? watch : "") + inlineReceiver(template, this.next, input)
    );
  }

  private watch(value: unknown): void {
    if (this.watched === 0) {
      for (const output of this.context.outputs.byTag.values()) {
        let seen = 0;
        output.tap((emitted) => !this.compare(emitted) && ++seen < RECORDS_WATCHED);
      }
    }
    if (!isPlain(value)) this.names = [];
    else if (this.addsFields) Marked.mark(value);
    else this.names = Object.keys(value);
  }

  private compare(emitted: unknown): boolean {
    if (this.addsFields || this.names.length === 0 || !isPlain(emitted)) return this.addsFields;
    const names = Object.keys(emitted);
    return (this.addsFields =
      names.length > this.names.length && this.names.every((name, at) => name === names[at]));
  }
}

/** Looking at a proxy would call its traps. */
function isPlain(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  return Object.getPrototypeOf(value) === Object.prototype;
}
