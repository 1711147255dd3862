import { DataStream, DataStreamSource, StreamExecutionEnvironment, type Streams } from "../api";
import type { Sink } from "../connectors/sink";
import type { GraphNode } from "../graph/graph";
import type { Plan, PlannedNode } from "../graph/plan";
import {
  badArgument,
  checkDuration,
  checkFunction,
  checkInstance,
  checkOptionNames,
} from "../util/arguments";
import { describe } from "../util/describe";
import { isThenable } from "../util/promises";

/**
 * A job without its sources and sinks, so that production and tests share one function. In a test,
 * an input exists from the moment that the topology reads its name, and is bounded.
 */
export type Topology<In, Out> = (
  inputs: Streams<In>,
  env: StreamExecutionEnvironment,
) => Streams<Out>;

/** @internal */
export interface PlannedTopology {
  readonly plan: Plan;
  readonly inputs: ReadonlyMap<string, PlannedNode>;
  readonly outputs: ReadonlySet<PlannedNode>;
}

/**
 * Calls the topology on a new environment, and gives each of its outputs a sink.
 * @internal
 */
export function planTopology<In, Out>(
  topology: Topology<In, Out>,
  sinkFor: (output: string) => Sink<unknown>,
  inputIds?: ReadonlyMap<string, string>,
): PlannedTopology {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const { builder } = env;
  const inputs = new Map<string, GraphNode>();
  const streams = new Proxy(Object.create(null) as Record<string | symbol, unknown>, {
    get(known, name) {
      if (typeof name === "symbol" || name in known) return known[name];
      const node = builder.add({ name: `Input(${name})`, spec: { kind: "input" }, inputs: [] });
      // A script is one sequence, so its input has one instance even in a parallel run.
      node.placement.parallelism = 1;
      if (inputIds?.has(name)) node.uid = inputIds.get(name)!;
      inputs.set(name, node);
      return (known[name] = new DataStreamSource(builder, node));
    },
  });

  const returned = checkFunction("A topology", topology)(streams as Streams<In>, env);
  const outputs = namedStreams(returned, streams).map(([name, stream]) => {
    builder.checkOwn(`The output "${name}"`, stream.builder);
    const spec = { kind: "sink", sink: sinkFor(name), collects: true } as const;
    return builder.add({ name: `Output(${name})`, spec, inputs: [stream.asInput()] });
  });

  const plan = builder.plan("Test");
  const planned = new Map(plan.nodes.map((node) => [node.declared, node]));
  return {
    plan,
    inputs: new Map(Array.from(inputs, ([name, node]) => [name, planned.get(node)!])),
    outputs: new Set(outputs.map((node) => planned.get(node)!)),
  };
}

function namedStreams(returned: unknown, inputs: object): [string, DataStream<unknown>][] {
  const remedy = "Return them by name, as in return { main, side }.";
  const isPromise = returned !== inputs && isThenable(returned);
  if (typeof returned !== "object" || !returned || returned instanceof DataStream || isPromise) {
    const shown = returned instanceof DataStream ? "one stream" : describe(returned);
    throw new TypeError(`A topology must return its outputs, but returned ${shown}. ${remedy}`);
  }
  const entries = Object.entries(returned) as [string, DataStream<unknown>][];
  for (const [name, stream] of entries)
    checkInstance(`The output "${name}"`, stream, DataStream, remedy);
  return entries;
}

/**
 * Looks up an input, an output or an operator, and lists those that exist if it is not among them.
 * @internal
 */
export function named<T>(kind: string, known: ReadonlyMap<string, T>, name: PropertyKey): T {
  const found = known.get(String(name));
  if (found !== undefined) return found;
  const names = [...known.keys()].map(describe).join(", ");
  const expected = names ? `one of ${names}` : `known to the topology, which has no ${kind}s`;
  throw badArgument(`The name of an ${kind}`, expected, name);
}

/** How a test runs its job. */
export interface TestOptions {
  /**
   * How long a step waits, in real time, for asynchronous work that shows no progress. The step then
   * resolves with that work still pending. Default 1000.
   */
  patienceMs?: number | undefined;
}

/** @internal */
export function patienceOf(options: TestOptions): number {
  checkOptionNames("a test", options, ["patienceMs"]);
  return checkDuration("patienceMs", options.patienceMs ?? 1000, 0);
}
