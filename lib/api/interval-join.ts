import type { ProcessJoinHandlers } from "../functions/join-function";
import { checkTag, type AnyTag, type OutputTag } from "../functions/output-tag";
import { badArgument, checkInteger } from "../util/arguments";
import type { DataStream, SingleOutputStreamOperator } from "./streams";
import { mainMethod } from "./user-functions";

/** Two keyed streams on their way into an interval join. */
export interface IntervalJoin<L, R> {
  /** Pairs the records for which `lowerMs <= right's time - left's time <= upperMs`. */
  between(lowerMs: number, upperMs: number): IntervalJoined<L, R>;
}

/** An interval join that still lacks its function. A record behind the watermark is late, and joins nothing. */
export class IntervalJoined<L, R> {
  private readonly left: DataStream<L>;
  private readonly right: DataStream<R>;
  private readonly bounds: readonly [number, number];
  private readonly insets = [0, 0];
  private readonly lateTags: (AnyTag | undefined)[] = [undefined, undefined];
  private readonly unmatchedTags: (AnyTag | undefined)[] = [undefined, undefined];

  /** @internal */
  constructor(left: DataStream<L>, right: DataStream<R>, lowerMs: number, upperMs: number) {
    this.left = left;
    this.right = right;
    this.bounds = [
      checkInteger("The lower bound of between", lowerMs),
      checkInteger("The upper bound of between", upperMs),
    ];
    if (lowerMs > upperMs) {
      throw badArgument(
        "The lower bound of between",
        `at most the upper bound, ${upperMs}`,
        lowerMs,
        "Swap the two.",
      );
    }
  }

  /** Leaves out the pairs that lie exactly on the lower bound. */
  lowerBoundExclusive(): this {
    this.insets[0] = 1;
    return this;
  }

  /** Leaves out the pairs that lie exactly on the upper bound. */
  upperBoundExclusive(): this {
    this.insets[1] = 1;
    return this;
  }

  /** Sends the left stream's late records to a tag, instead of dropping them. */
  sideOutputLeftLateData(tag: OutputTag<L>): this {
    this.lateTags[0] = checkTag("The argument of sideOutputLeftLateData", tag);
    return this;
  }

  /** Sends the right stream's late records to a tag, instead of dropping them. */
  sideOutputRightLateData(tag: OutputTag<R>): this {
    this.lateTags[1] = checkTag("The argument of sideOutputRightLateData", tag);
    return this;
  }

  /**
   * Sends each left record that found no partner to a tag, once none can come. Its timestamp there
   * is the last time at which a partner could have come, or its own if that is later.
   *
   * @example
   * ```ts
   * type Order = { id: string };
   * function unpaid(orders: KeyedStream<Order, string>, payments: KeyedStream<Order, string>) {
   *   const unmatched = new OutputTag<Order>("unpaid");
   *   return orders
   *     .intervalJoin(payments)
   *     .between(0, 60_000)
   *     .sideOutputLeftUnmatched(unmatched)
   *     .process<Order>((order, _payment, _ctx, out) => out.collect(order))
   *     .getSideOutput(unmatched);
   * }
   * ```
   */
  sideOutputLeftUnmatched(tag: OutputTag<L>): this {
    this.unmatchedTags[0] = checkTag("The argument of sideOutputLeftUnmatched", tag);
    return this;
  }

  /** Like `sideOutputLeftUnmatched`, for the right stream. */
  sideOutputRightUnmatched(tag: OutputTag<R>): this {
    this.unmatchedTags[1] = checkTag("The argument of sideOutputRightUnmatched", tag);
    return this;
  }

  /** Shows each pair to a function that can write to side outputs. */
  process<O>(
    fn: ProcessJoinHandlers<L, R, O> | ProcessJoinHandlers<L, R, O>["processElement"],
  ): SingleOutputStreamOperator<O> {
    const spec = {
      kind: "intervalJoin",
      lowerMs: this.bounds[0] + this.insets[0],
      upperMs: this.bounds[1] - this.insets[1],
      lateTags: [...this.lateTags],
      unmatchedTags: [...this.unmatchedTags],
      join: mainMethod("process", fn, "processElement"),
    } as const;
    return this.left.transform("IntervalJoin", spec, [fn], [this.right.asInput()]);
  }
}
