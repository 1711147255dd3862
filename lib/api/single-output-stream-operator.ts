import type { FailedRecord } from "../functions/context";
import { checkTag, type OutputTag } from "../functions/output-tag";
import type { GraphNode } from "../graph/graph";
import { hasContext } from "../graph/traits";
import { describeView, viewError } from "../graph/view-errors";
import { dependsOnTime } from "../graph/view-spec";
import { badArgument, checkInteger, checkOptionNames, checkText } from "../util/arguments";
import { GlobalAssigner } from "../windows/assigners/global";
import type { JobBuilder } from "./job-builder";
import type { SideInput } from "./side-input";
import { DataStream } from "./streams";

/** The main output of an operator. It also configures that operator, and gives its side outputs. */
export class SingleOutputStreamOperator<T> extends DataStream<T> {
  /** @internal */
  readonly node: GraphNode;

  /** @internal */
  constructor(builder: JobBuilder, node: GraphNode) {
    super(builder, [{ from: node }]);
    this.node = node;
  }

  /** The records that this very operator writes to the tag. The stream has the operator's watermarks. */
  getSideOutput<X>(tag: OutputTag<X>): DataStream<X> {
    this.node.readTags.push(checkTag("The argument of getSideOutput", tag));
    return new DataStream(this.builder, [{ from: this.node, tag }]);
  }

  /**
   * Declares the views that the operator's function reads with `ctx.sideInput`. Records wait, in
   * the order of their arrival, until all of them are ready.
   */
  withSideInputs(...views: SideInput<unknown>[]): this {
    for (const view of views) declareView(this.builder, this.node, view);
    return this;
  }

  /**
   * A record whose processing throws goes to the tag, after any `retries`, instead of failing the
   * job. It leaves no output, state change or timer behind.
   *
   * @example
   * ```ts
   * const failed = new OutputTag<FailedRecord>("failed");
   * const numbers = env.fromData(["1", "one"]).map((text) => BigInt(text)).sideOutputErrors(failed);
   * numbers.getSideOutput(failed).print("dead letter");
   * ```
   */
  sideOutputErrors(
    tag: OutputTag<FailedRecord>,
    options: { retries?: number | undefined } = {},
  ): this {
    checkOptionNames("sideOutputErrors", options, ["retries"]);
    this.node.deadLetters = {
      tag: checkTag("The first argument of sideOutputErrors", tag),
      retries: checkInteger("The retries of sideOutputErrors", options.retries ?? 0, 0),
    };
    return this;
  }

  /** Names the operator, for errors, warnings, counts and the dashboard. */
  name(name: string): this {
    this.node.name = checkText("The name of an operator", name);
    return this;
  }

  /** Says at more length what the operator does, for the execution plan. */
  setDescription(description: string): this {
    this.node.description = checkText("The description of an operator", description);
    return this;
  }

  /** Gives the operator an id by which its state is found again after the job has changed. */
  uid(uid: string): this {
    this.node.uid = checkText("The uid of an operator", uid);
    return this;
  }

  /** How many instances run on a cluster. The embedded engine runs one. */
  setParallelism(parallelism: number): this {
    this.node.placement.parallelism = checkInteger("The parallelism", parallelism, 1);
    return this;
  }

  /** On a cluster, more instances than this get a warning. There are always 128 key groups. */
  setMaxParallelism(maxParallelism: number): this {
    this.node.placement.maxParallelism = checkInteger("The maximum parallelism", maxParallelism, 1);
    return this;
  }

  /** On a cluster, runs the operator apart from those before and after it. */
  disableChaining(): this {
    this.node.placement.chaining = "never";
    return this;
  }

  /** On a cluster, runs the operator apart from those before it. */
  startNewChain(): this {
    this.node.placement.chaining = "head";
    return this;
  }

  /** On a cluster, shares slots only with the operators of this group. */
  slotSharingGroup(name: string): this {
    this.node.placement.slotSharingGroup = checkText("The name of a slot sharing group", name);
    return this;
  }
}

/** The records of a source. */
export class DataStreamSource<T> extends SingleOutputStreamOperator<T> {}

/** Makes a view's stream a further input of the operator, which every parallel instance gets whole. */
function declareView(builder: JobBuilder, node: GraphNode, view: SideInput<unknown>): void {
  if (view?.spec?.handle !== view || view === undefined) {
    const remedy = "Make one with SideInput.list(stream), for instance.";
    throw badArgument("An argument of withSideInputs", "a SideInput", view, remedy);
  }
  const { spec, stream } = view;
  checkCanRead(node, view);
  if (stream) builder.checkOwn("withSideInputs", stream.builder);
  if (node.views?.includes(spec)) return;
  (node.views ??= []).push(spec);
  if (stream)
    node.inputs.push({ edges: stream.edges, broadcast: true, readFirst: true, view: spec });
}

function checkCanRead(node: GraphNode, view: SideInput<unknown>): void {
  const operator = `"${node.name ?? node.defaultName}"`;
  if (!hasContext(node)) {
    throw new TypeError(
      `withSideInputs was called on operator ${operator}, whose function has no context to read ` +
        `a view with. Call it right after process(...), processAsync(...) or mapAsync(...).`,
    );
  }
  const { spec } = node;
  if (spec.kind !== "window" || !(spec.assigner instanceof GlobalAssigner)) return;
  if (!dependsOnTime(view.spec)) return;
  throw viewError(
    "side-input-needs-time",
    `${describeView(view.name)} is read at the end of the reader's window, but the global window ` +
      `of operator ${operator} has none. Give it time windows, or use a view without event time.`,
  );
}
