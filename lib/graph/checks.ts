import type { AnyTag } from "../functions/output-tag";
import type { GraphNode } from "./graph";
import { hasContext, hasLifecycle, ownTagsOf } from "./traits";

type NameOf = (node: GraphNode) => string;

export function checkHasSinks(nodes: readonly GraphNode[]): void {
  if (!nodes.some(({ spec }) => spec.kind === "sink")) {
    throw new Error(
      "The job has no sinks, so its results would go nowhere. End a stream with print(), " +
        "addSink(...) or sinkTo(...), or run it with executeAndCollect().",
    );
  }
}

/** Refuses a job that cannot work, before anything runs. */
export function checkGraph(nodes: readonly GraphNode[], nameOf: NameOf): void {
  checkUids(nodes, nameOf);
  checkInstances(nodes, nameOf);
  for (const node of nodes) {
    checkTagsAreWritable(node, nameOf);
    checkSchemas(node, nameOf);
  }
}

function checkUids(nodes: readonly GraphNode[], nameOf: NameOf): void {
  const owners = new Map<string, GraphNode>();
  for (const node of nodes) {
    if (node.uid === undefined) continue;
    const other = owners.get(node.uid);
    if (other) {
      throw new Error(
        `Operators "${nameOf(other)}" and "${nameOf(node)}" both have the uid "${node.uid}". ` +
          `Give each its own.`,
      );
    }
    owners.set(node.uid, node);
  }
}

function checkInstances(nodes: readonly GraphNode[], nameOf: NameOf): void {
  const owners = new Map<object, GraphNode>();
  for (const node of nodes) {
    for (const fn of new Set(node.functions.filter(hasLifecycle))) {
      const other = owners.get(fn);
      if (other) {
        throw new Error(
          `Operators "${nameOf(other)}" and "${nameOf(node)}" were given the same instance of a ` +
            `rich function, so they would share its fields and state. Make two instances.`,
        );
      }
      owners.set(fn, node);
    }
  }
}

const canWrite = (node: GraphNode, tag: AnyTag): boolean =>
  hasContext(node) || ownTagsOf(node).some(({ id }) => id === tag.id);

function checkTagsAreWritable(node: GraphNode, nameOf: NameOf): void {
  const tag = node.readTags.find((read) => !canWrite(node, read));
  if (!tag) return;
  const writer = nearestUpstream(node, (upstream) => canWrite(upstream, tag));
  throw new Error(
    `getSideOutput for tag "${tag.id}" was called on operator "${nameOf(node)}", which cannot ` +
      `write to it. ` +
      (writer
        ? `You probably meant "${nameOf(writer)}": keep the stream that it returns in a ` +
          `variable, and call getSideOutput on that.`
        : `Side outputs come from process functions, sideOutputLateData and sideOutputErrors.`),
  );
}

function nearestUpstream(
  node: GraphNode,
  matches: (node: GraphNode) => boolean,
): GraphNode | undefined {
  const reached = new Set([node]);
  for (const current of reached) {
    if (matches(current)) return current;
    for (const { edges, view } of current.inputs)
      if (!view) for (const { from } of edges) reached.add(from);
  }
  return undefined;
}

function checkSchemas(node: GraphNode, nameOf: NameOf): void {
  const schemas = new Map<string, AnyTag["schema"]>();
  for (const { id, schema } of [...ownTagsOf(node), ...node.readTags]) {
    if (schema === undefined) continue;
    if ((schemas.get(id) ?? schema) !== schema) {
      throw new Error(
        `Operator "${nameOf(node)}" has two tags with the id "${id}" and different schemas. ` +
          `Tags with the same id are the same tag: share one OutputTag, or change an id.`,
      );
    }
    schemas.set(id, schema);
  }
}
