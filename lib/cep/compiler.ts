/**
 * Turns a pattern's steps into a graph of places. The graph is built from the end: each step is given
 * its exit, the place where a match goes on, and returns its entry.
 *
 * A repeated step is a row of slots, one for each record, and a loop ends in a place that leads to
 * itself. A slot that may be left out has a free arrow to the exit. A run that passes over a record
 * there moves to a side place without that arrow, or it would leave the slot out again at each record.
 * A group has a fresh build of its body, a round, for each slot.
 *
 * Ported jobs rely on the shape of Flink's graph, odd corners included, so this one has that shape.
 * Checkpoints hold the ids of places, so the order in which they are made must not change.
 */
import { always, both, not, type Test } from "./conditions";
import { END, Place, type Arrow, type Veto } from "./place";
import { malformed, windowOf, type Link, type Step } from "./step";

const MOST_PLACES = 250_000;

export interface Automaton {
  /** By id. */
  readonly places: readonly Place[];
  readonly entry: Place;
  readonly windowMs: number;
}

/** What a list of steps gets from the group around it. */
interface Scope {
  /** Closes the group's loop. */
  readonly until?: Test | undefined;
  /** The veto of a `notFollowedBy` that follows the group. */
  readonly vetoesAhead: readonly Veto[];
  readonly head?: Head;
}

/** The links of a group's first step. */
interface Head {
  readonly link: Link;
  readonly innerLink: Link;
  /** The group may be left out at this step. */
  readonly isSkippable: boolean;
}

/** A step that takes records, and what its neighbours mean for it. */
interface Setting extends Head {
  readonly step: Step;
  readonly scope: Scope;
  /** Of the `notFollowedBy` steps before it. They hold until a record is taken. */
  readonly bans: readonly Veto[];
  /** Of a `notFollowedBy` right after it. They hold from its first record on. */
  readonly vetoesAhead: readonly Veto[];
}

export function compile(steps: readonly Step[]): Automaton {
  const compiler = new Compiler(windowOf(steps));
  const entry = compiler.sequence(steps, END, { vetoesAhead: [] });
  const { places, windowMs } = compiler;
  markWaysToEnd(places);
  return { places, entry, windowMs };
}

class Compiler {
  readonly places: Place[] = [];
  /** The steps that have a place already. */
  private readonly begun = new Set<Step>();

  constructor(readonly windowMs: number) {}

  sequence(steps: readonly Step[], end: Place, scope: Scope): Place {
    return steps.reduceRight((exit, step, index) => {
      const following = steps.at(index + 1);
      const bans = bansOf(steps, index, scope);
      if (step.link === "notNext") return this.notNext(step, exit, scope);
      if (step.link === "notFollowedBy") {
        if (exit === END) return this.quietPlace(step, bans, scope);
        checkIsHeeded(step, following);
        return exit;
      }
      const head = index === 0 ? scope.head : undefined;
      const setting: Setting = {
        ...{ step, scope, bans },
        link: head?.link ?? step.link,
        innerLink: step.innerLink ?? (step.body ? undefined : head?.innerLink) ?? "followedBy",
        isSkippable: head?.isSkippable ?? false,
        vetoesAhead: following ? vetoesOf([following], scope) : scope.vetoesAhead,
      };
      const entry = step.body ? this.group(setting, step.body, exit) : this.single(setting, exit);
      entry.vetoes.push(...bans);
      return entry;
    }, end);
  }

  private notNext(step: Step, exit: Place, scope: Scope): Place {
    const place = this.limited(step);
    const test = fitsOf(step, scope);
    place.vetoes.push({ test, of: step });
    if (exit === END) place.pass = { test: not(test), to: END };
    else place.free.push({ test: not(test), to: exit });
    return place;
  }

  private quietPlace(step: Step, bans: readonly Veto[], scope: Scope): Place {
    if (this.windowMs === Infinity && step.gapMs === undefined)
      throw malformed(
        step,
        "is a notFollowedBy at the end, which would wait for ever. Add within(ms).",
      );
    const place = this.limited(step);
    const test = fitsOf(step, scope);
    place.isQuiet = true;
    place.vetoes.push({ test, of: step }, ...bans);
    place.pass = { test: not(test), to: place };
    return place;
  }

  private single(setting: Setting, exit: Place): Place {
    const { step, scope, bans, vetoesAhead } = setting;
    const { min, max } = step.quantifier ?? ONCE;
    const fits = fitsOf(step, scope);
    const takes = unless(step.until, fits);
    const firstPass = passTest(setting.link, fits, scope);
    const innerPass = passTest(setting.innerLink, fits, scope);
    const laterPass = innerPass && unless(step.until, innerPass);
    const lift = (place: Place): Place =>
      step.isOptional && bans.length > 0 ? this.lifted(place, bans) : place;

    const lastExit = max === Infinity ? lift(exit) : exit;
    const waysOut = this.waysOut(setting, lastExit);
    const skips = lastExit === exit ? waysOut : [{ test: unless(scope.until, always), to: exit }];
    let next = exit;
    if (max === Infinity) {
      const loop = (next = this.limited(step));
      loop.take = { test: takes, to: loop };
      loop.free.push(...waysOut);
      loop.vetoes.push(...vetoesAhead);
      if (laterPass) this.addSidePlace(loop, laterPass, vetoesAhead);
    }
    for (let number = max === Infinity ? min : max; number >= 1; number--) {
      const slot = this.limited(step);
      const pass = number === 1 ? firstPass : laterPass;
      const isSkippable = number === 1 ? step.isOptional : number > min;
      slot.take = { test: takes, to: lift(next) };
      if (isSkippable) slot.free.push(...skips);
      if (number > 1) slot.vetoes.push(...vetoesAhead);
      if (pass && (isSkippable || setting.isSkippable)) this.addSidePlace(slot, pass, bans);
      else if (pass) slot.pass = { test: pass, to: slot };
      next = slot;
    }
    return next;
  }

  /** The free arrows from a step to its exit. A greedy step changes the exit itself, for all who come there. */
  private waysOut({ step, scope }: Setting, exit: Place): Arrow[] {
    const { min, max } = step.quantifier ?? ONCE;
    const test = unless(scope.until, always);
    if (!step.isGreedy || min === max || exit === END) return [{ test, to: exit }];

    const closed = step.until && { test: both(test, step.until), to: this.copy(exit) };
    const fits = fitsOf(step, scope);
    const yielding = <A extends Arrow | Veto>(arrow: A): A => ({
      ...arrow,
      test: unless(fits, arrow.test),
    });
    exit.take &&= yielding(exit.take);
    exit.pass &&= yielding(exit.pass);
    exit.free = exit.free.map(yielding);
    exit.vetoes = exit.vetoes.map(yielding);
    return [...(closed ? [closed] : []), { test: unless(step.until, test), to: exit }];
  }

  private group(setting: Setting, body: readonly Step[], exit: Place): Place {
    const { step, scope, bans, innerLink, vetoesAhead } = setting;
    const { min, max } = step.quantifier ?? ONCE;
    const test = unless(scope.until, always);
    const round = (end: Place, link: Link, isSkippable: boolean): Place =>
      this.sequence(body, end, {
        until: step.until,
        vetoesAhead,
        head: { link, innerLink, isSkippable },
      });

    let next = exit;
    if (max === Infinity) {
      const lastExit = step.isOptional && bans.length > 0 ? this.lifted(exit, bans) : exit;
      const again = this.place(step.name);
      next = round(again, innerLink, false);
      next.free.push({ test, to: lastExit });
      again.free.push({ test, to: next });
    }
    for (let number = max === Infinity ? min : max; number > 1; number--) {
      next = round(next, innerLink, false);
      if (number > min) next.free.push({ test, to: exit });
      next.vetoes.push(...vetoesAhead);
    }
    const entry = round(next, setting.link, step.isOptional || setting.isSkippable);
    if (step.isOptional) entry.free.push({ test, to: exit });
    return entry;
  }

  private addSidePlace(place: Place, passes: Test, vetoes: readonly Veto[]): void {
    const side = this.place(place.step);
    side.take = place.take;
    place.pass = side.pass = { test: passes, to: side };
    side.vetoes.push(...vetoes);
  }

  /** The place as it is once an optional step has taken a record, and the bans before that step are over. */
  private lifted(place: Place, bans: readonly Veto[]): Place {
    if (place === END) return END;
    const copy = this.copy(place);
    copy.vetoes = copy.vetoes.filter((veto) => !bans.some((ban) => ban.of === veto.of));
    copy.free = copy.free.map(({ test, to }) => ({ test, to: this.lifted(to, bans) }));
    return copy;
  }

  /** It has no limit. */
  private copy(place: Place): Place {
    const copy = this.place(place.step);
    const redirected = (arrow: Arrow | undefined): Arrow | undefined =>
      arrow?.to === place ? { test: arrow.test, to: copy } : arrow;
    copy.take = redirected(place.take);
    copy.pass = redirected(place.pass);
    copy.free = [...place.free];
    copy.vetoes = [...place.vetoes];
    copy.isQuiet = place.isQuiet;
    return copy;
  }

  /** As in Flink, a quantifier's window misses the place that is made first: the last of the row. */
  private limited(step: Step): Place {
    const place = this.place(step.name);
    const limitMs = step.gapMs ?? (this.begun.has(step) ? step.quantifier?.windowMs : undefined);
    this.begun.add(step);
    if (limitMs !== undefined && limitMs > this.windowMs)
      throw malformed(
        step,
        `may wait ${limitMs} ms, but the whole match only ${this.windowMs} ms. Shorten the wait.`,
      );
    place.limitMs = limitMs ?? Infinity;
    return place;
  }

  private place(step: string): Place {
    if (this.places.length === MOST_PLACES) {
      throw new RangeError(
        `The pattern is too large at step "${step}": its repeats need more than ${MOST_PLACES} places. ` +
          `Use timesOrMore, or if you meant Java's times(n, duration), write times(n, n, ms).`,
      );
    }
    const place = new Place(this.places.length, step);
    this.places.push(place);
    return place;
  }
}

const ONCE = { min: 1, max: 1 };

function unless(exception: Test | undefined, test: Test): Test {
  return exception ? both(test, not(exception)) : test;
}

function fitsOf(step: Step, scope: Scope): Test {
  return unless(scope.until, step.fits ?? always);
}

function passTest(link: Link, fits: Test, scope: Scope): Test | undefined {
  if (link === "next") return undefined;
  return unless(scope.until, link === "followedBy" ? not(fits) : always);
}

function vetoesOf(steps: readonly Step[], scope: Scope): Veto[] {
  return steps
    .filter(({ link }) => link === "notFollowedBy")
    .map((step) => ({ test: fitsOf(step, scope), of: step }));
}

/** The vetoes of the `notFollowedBy` steps since the last step that must take a record. */
function bansOf(steps: readonly Step[], index: number, scope: Scope): Veto[] {
  const before = steps.slice(0, index);
  const required = before.findLastIndex(
    (step) => !step.isOptional && step.link !== "notFollowedBy",
  );
  return vetoesOf(before.slice(required + 1), scope);
}

/** A `notFollowedBy` has no place of its own, and needs a later step of its list to carry its veto. */
function checkIsHeeded(step: Step, following: Step | undefined): void {
  if (following === undefined)
    throw malformed(
      step,
      "is a notFollowedBy at the end of a group, which Flink ignores. Put it after the group.",
    );
  if (following.link === "notNext")
    throw malformed(
      step,
      "is a notFollowedBy before a notNext, which Flink ignores. Swap the two.",
    );
}

/** Nearly all free arrows lead to places that were made earlier, so few passes are needed. */
function markWaysToEnd(places: readonly Place[]): void {
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (const place of places)
      if (!place.mayEnd && place.free.some(({ to }) => to.mayEnd)) hasChanged = place.mayEnd = true;
  }
}
