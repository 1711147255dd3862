import { nextPriority, type Tree, type TreeNode } from "../../util/collections/time-tree";

export const EVENT_TIME = 0;
export const PROCESSING_TIME = 1;
export type Domain = typeof EVENT_TIME | typeof PROCESSING_TIME;

/** A key, or a key's window: it has one timer at most for each time and domain. */
export interface TimerOwner {
  readonly row: number;
  timers: Tree<Timer<this>>;
}

export type SavedTimer = [domain: Domain, time: number, order: number];

/** Stands both in its owner's tree and in the queue of its domain. */
export class Timer<Owner> implements TreeNode {
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;
  /** In the queue. */
  place = 0;

  constructor(
    public owner: Owner,
    /** The domain, under the name that the tree sorts by. */
    public rank: Domain,
    public time: number,
    public order: number,
  ) {}

  /** Makes a timer that is in no tree or queue into a new one. */
  reset(owner: Owner, domain: Domain, time: number, order: number): this {
    this.owner = owner;
    this.rank = domain;
    this.time = time;
    this.order = order;
    return this;
  }
}
