import type { MatcherHost } from "../graph/matcher";
import { describe } from "../util/describe";
import { unrecoverable } from "../util/unrecoverable";
import type { KeyMatches } from "./key-matches";

export const DEFAULT_MAX_PARTIAL_MATCHES = 100_000;

/** The share of the limit above which a key gets the warning. */
const WARNING_SHARE = 0.1;

/** Warns of a key whose partial matches pile up, and fails the job before they fill the heap. */
export class PileUpWatch {
  private hasWarned = false;

  constructor(
    private readonly limit: number,
    private readonly windowMs: number,
    private readonly host: MatcherHost,
  ) {}

  /** Held matches count too, but not those that the record in hand has only just finished. */
  check(state: KeyMatches, justFinished: number): void {
    const { limit } = this;
    const count = state.size - justFinished;
    if (count > limit) {
      const message = `${this.explain(state, count)} That is past the limit of ${limit}. ${this.remedy()}`;
      throw unrecoverable(new RangeError(message));
    }
    if (this.hasWarned || count <= limit * WARNING_SHARE) return;
    this.hasWarned = true;
    this.host.warn(
      "partial-matches-piling-up",
      `${this.explain(state, count)} Each of its records is tried against them, and past ${limit} the job fails. ${this.remedy()}`,
    );
  }

  private explain({ runs }: KeyMatches, count: number): string {
    const key = this.host.currentKey();
    const byStep = new Map<string, number>();
    for (const { place } of runs) byStep.set(place.step, (byStep.get(place.step) ?? 0) + 1);
    const [fullest] = [...byStep].sort((a, b) => b[1] - a[1]);
    const held = count - runs.length;
    return [
      `${key === undefined ? "The stream" : `The key ${describe(key)}`} has ${count} partial matches`,
      fullest ? `, of which ${fullest[1]} wait at step "${fullest[0]}"` : "",
      held > 0 ? `, and ${held} are finished but held back by the skip strategy.` : ".",
    ].join("");
  }

  private remedy(): string {
    const window = this.windowMs === Infinity ? "Add within(ms)" : "Shorten within(ms)";
    return (
      `${window}, close loops with until, or avoid followedByAny and allowCombinations. ` +
      `If so many are meant, raise withMaxPartialMatches.`
    );
  }
}
