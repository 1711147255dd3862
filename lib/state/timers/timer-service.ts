/**
 * What operators know of timers. A timer has an owner (a key, or one of a key's windows), a domain
 * and a time. Event timers fire as the watermark reaches them, and processing timers as the clock
 * does. Those due at one time fire in the order in which they were set, also after a restore.
 *
 * Each timer stands in two places. Its owner's tree finds it, to delete it or to refuse a second one.
 * The service's queue says which timer of all keys is next. Only the trees are saved: an owner lies
 * in a keyed cell, whose format calls `save` and `load`, and loading fills the queue again.
 */
import { nextPriority, type Tree, type TreeNode } from "../../util/collections/time-tree";
import type { KeyId } from "../backend";

export const EVENT_TIME = 0;
export const PROCESSING_TIME = 1;
export type Domain = typeof EVENT_TIME | typeof PROCESSING_TIME;

/** A key, or a key's window: it has one timer at most for each time and domain. */
export interface TimerOwner {
  readonly keyId: KeyId;
  /** The service alone reads and changes the tree. It is `undefined` while there are no timers. */
  timers: Tree<Timer<this>>;
}

export type SavedTimer = [domain: Domain, time: number, order: number];

export interface TimerHandler<Owner> {
  /** Called with the owner's key selected, after the timer has been removed. */
  fire(owner: Owner, time: number, domain: Domain): void;
  /** The mark with this number is due. The handler must remove it or fill it. */
  onMark?(number: number): void;
  /** The time at which an owner's timers stop by themselves, if there is one. */
  horizon?(owner: Owner): number;
}

/** The timers of one operator. Setting and deleting one are undone with the journal. */
export interface InternalTimerService<Owner extends TimerOwner> extends TimerShortcuts<Owner> {
  /** When the first event timer is due, or `Infinity`. */
  readonly nextEventTime: number;
  register(owner: Owner, domain: Domain, time: number): void;
  delete(owner: Owner, domain: Domain, time: number): void;
  deleteAll(owner: Owner): void;
  /** It pauses as `StateServices.pace` says, and may so return before all that are due have fired. */
  advanceWatermark(time: number): void;
  /** The clock fires no timer from now on, and new processing timers are ignored. */
  stop(): void;
  save(owner: Owner): SavedTimer[];
  /** Takes an owner's restored timers. They count from `finishLoading` on. */
  load(owner: Owner, saved: readonly SavedTimer[]): void;
  finishLoading(): void;
}

/**
 * For the window shortcuts, and not journalled. A mark is a number that holds a place in the queue
 * for event timers that are made only when needed. Marks are not saved.
 */
export interface TimerShortcuts<Owner> {
  hasEventTimerAt(time: number): boolean;
  /** Whether the owner has one timer, as opposed to none or several. */
  hasOneTimer(owner: Owner): boolean;
  /** Sets anew an owner's one or two event timers: the first for `time`, a second for `laterTime`. */
  move(owner: Owner, time: number, laterTime: number): void;
  /** Returns the mark's place. */
  mark(number: number, time: number): number;
  moveMark(place: number, time: number): void;
  removeMark(place: number): void;
  /** Puts a timer in the place of a mark for the same time. */
  fillMark(place: number, owner: Owner, time: number): void;
}

/** Stands both in its owner's tree and in the queue of its domain. */
export class Timer<Owner> implements TreeNode {
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;
  /** Its place in the queue. */
  place = 0;

  constructor(
    public owner: Owner,
    /** The domain, under the name that the tree sorts by. */
    public rank: Domain,
    public time: number,
    public order: number,
  ) {}

  get domain(): Domain {
    return this.rank;
  }

  /** Makes a timer that is in no tree or queue into a new one. */
  reset(owner: Owner, domain: Domain, time: number, order: number): this {
    this.owner = owner;
    this.rank = domain;
    this.time = time;
    this.order = order;
    return this;
  }
}
