import {
  edgesInto,
  mainEdgesInto,
  upstreamOf,
  type PlannedEdge,
  type PlannedNode,
} from "../../graph/plan";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { MergedStream } from "../../time/watermark-merger";
import type { SenderTime } from "../attempt";
import type { Dataflow } from "../dataflow";
import type { Task } from "../task";
import { carriesTime } from "./event-time";

/** Where watermarks begin, as far as this process can see: a split, an operator, another stage or thread. */
export interface TimeOrigin {
  readonly node: PlannedNode;
  /** Its id, if the source has several. */
  readonly split: string | undefined;
  readonly watermark: number;
  readonly isIdle: boolean;
  /** It has more to read, so it will move on by itself. */
  readonly isReading: boolean;
}

/** The origins of an operator's time that have not ended. */
export function timeOriginsOf(task: Task, dataflow: Dataflow): TimeOrigin[] {
  const origins: TimeOrigin[] = [];
  const elsewhere: TimeOrigin[] = [];
  const visited = new Set<Task>();
  const { otherThreads, subtask } = dataflow.attempt.options;
  const visit = (reader: Task, isBehindIdle: boolean): void => {
    if (visited.has(reader)) return;
    visited.add(reader);
    for (const edge of edgesInto(reader.node).filter(carriesTime)) {
      const stream = mergedStreamOf(reader, edge);
      if (stream?.outsideEventTime) continue;
      const node = edge.from;
      const from = dataflow.tasks.get(node);
      const isEdgeIdle = isBehindIdle || stream?.isIdle === true;
      const senders = otherThreads?.sendersOf(edge) ?? [];
      const isIdle = isEdgeIdle || (from !== undefined && senders[subtask!]?.isIdle === true);
      // After an earlier shuffle, the others only repeat what this thread has seen there.
      if (!from || makesTime(node) || !otherThreads?.feed(node)) {
        const others = senders.filter((_, thread) => !from || thread !== subtask);
        elsewhere.push(...others.flatMap((sender) => originOf(edge, sender, isEdgeIdle)));
      }
      if (!from && senders.length > 0) continue;
      if (from && !makesTime(node)) {
        visit(from, isIdle);
        continue;
      }
      const watermark =
        from?.operator.currentWatermark ?? stream?.time ?? reader.operator.currentWatermark;
      if (watermark === MAX_TIMESTAMP) continue;
      const isReading = readsBoundedSourcesOnly(edge) || from?.host.hasBacklog() === true;
      origins.push(...bySplit({ node, split: undefined, watermark, isIdle, isReading }, from));
    }
  };
  visit(task, false);
  return [...origins, ...elsewhere];
}

function makesTime({ inputs, declared }: PlannedNode): boolean {
  return inputs.length === 0 || declared.spec.kind === "timestamps";
}

/** Of another thread, only what it has sent is known. */
function originOf(edge: PlannedEdge, sender: SenderTime, isEdgeIdle: boolean): TimeOrigin[] {
  if (sender.time === MAX_TIMESTAMP) return [];
  let node = edge.from;
  while (!makesTime(node) && mainEdgesInto(node).length === 1) node = mainEdgesInto(node)[0].from;
  const [isIdle, isReading] = [isEdgeIdle || sender.isIdle, readsBoundedSourcesOnly(edge)];
  return [{ node, split: undefined, watermark: sender.time, isIdle, isReading }];
}

function mergedStreamOf(task: Task, edge: PlannedEdge): MergedStream | undefined {
  const progress = task.progressOf(edge);
  return progress instanceof MergedStream ? progress : undefined;
}

function readsBoundedSourcesOnly(edge: PlannedEdge): boolean {
  return [...upstreamOf([edge])].every(
    ({ inputs, declared: { spec } }) =>
      inputs.length > 0 || (spec.kind === "source" && spec.source.bounded === true),
  );
}

function bySplit(whole: TimeOrigin, task: Task | undefined): TimeOrigin[] {
  const splits = task?.operator.splitTimes?.() ?? [];
  if (splits.length === 0) return [whole];
  return splits.map(({ id, watermark, isIdle, isCaughtUp }) => ({
    ...whole,
    split: splits.length > 1 ? id : undefined,
    watermark,
    isIdle,
    isReading: !isCaughtUp,
  }));
}
