import type { AnyTag } from "../functions/output-tag";
import { withMainUpstream, type GraphNode } from "./graph";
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
  const checkUnshared = <T>(
    own: (node: GraphNode) => Iterable<T>,
    problem: (item: T) => string,
  ) => {
    const owners = new Map<T, GraphNode>();
    for (const node of nodes) {
      for (const item of own(node)) {
        const other = owners.get(item);
        if (other)
          throw new Error(`Operators "${nameOf(other)}" and "${nameOf(node)}" ${problem(item)}`);
        owners.set(item, node);
      }
    }
  };
  checkUnshared(
    ({ uid }) => (uid === undefined ? [] : [uid]),
    (uid) => `both have the uid "${uid}". Give each its own.`,
  );
  checkUnshared(
    ({ functions }) => new Set(functions.filter(hasLifecycle)),
    () =>
      `were given the same instance of a rich function, so they would share its fields and ` +
      `state. Make two instances.`,
  );
  for (const node of nodes) {
    checkTagsAreWritable(node, nameOf);
    checkSchemas(node, nameOf);
  }
}

const canWrite = (node: GraphNode, tag: AnyTag): boolean =>
  hasContext(node) || ownTagsOf(node).some(({ id }) => id === tag.id);

function checkTagsAreWritable(node: GraphNode, nameOf: NameOf): void {
  const tag = node.readTags.find((read) => !canWrite(node, read));
  if (!tag) return;
  const writer = withMainUpstream([node]).find((upstream) => canWrite(upstream, tag));
  throw new Error(
    `getSideOutput for tag "${tag.id}" was called on operator "${nameOf(node)}", which cannot ` +
      `write to it. ` +
      (writer
        ? `You probably meant "${nameOf(writer)}": keep the stream that it returns in a ` +
          `variable, and call getSideOutput on that.`
        : `Side outputs come from process functions, sideOutputLateData and sideOutputErrors.`),
  );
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
