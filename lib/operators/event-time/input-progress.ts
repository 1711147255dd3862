import type { PlannedNode } from "../../graph/plan";
import type { Progress } from "../../time/timestamps";
import { WatermarkMerger, type SavedMerger } from "../../time/watermark-merger";
import type { RestoredState, SnapshotWriter, Stateful } from "../core/stateful";

interface StreamToMerge {
  /** Finds the stream's saved time in a job whose streams have changed places. */
  readonly id: string;
  readonly outsideEventTime: boolean;
}

/** Merges the progress of the edges of each input of an operator, and then that of its inputs. */
export class InputProgress implements Stateful {
  /** For each input, where the progress of each of its edges goes. */
  readonly byEdge: readonly (readonly Progress[])[];
  private readonly mergers: { section: string; merger: WatermarkMerger; ids: string[] }[] = [];

  /** Side inputs come last. Their progress goes to their views, and does not move the operator's time. */
  constructor(node: PlannedNode, output: Progress, views: readonly (Progress | undefined)[] = []) {
    const timed = node.inputs
      .filter(({ view }) => !view)
      .map(({ edges }, index) => ({
        id: String(index),
        outsideEventTime: edges.every(({ from }) => from.outsideEventTime),
      }));
    const inputs = this.merge("watermarks", timed, "hold", output);
    this.byEdge = node.inputs.map(({ edges }, index) => {
      const streams = edges.map(({ from }) => from);
      return this.merge(`watermarks:${index}`, streams, "skip", views[index] ?? inputs[index]);
    });
  }

  initializeState(restored: RestoredState): void {
    for (const { section, merger, ids } of this.mergers) {
      const [saved] = restored.takeItems<SavedMerger & { ids?: string[] }>(section);
      if (!saved) continue;
      // A new stream holds the merged time where it was, so that none of its records is late by chance.
      const streams: SavedMerger["streams"] = ids.map(
        (id) => saved.streams[(saved.ids ?? ids).indexOf(id)] ?? [saved.time, false],
      );
      merger.restore({ ...saved, streams });
    }
  }

  snapshotState(snapshot: SnapshotWriter): void {
    for (const { section, merger, ids } of this.mergers)
      snapshot.local(section, { ...merger.save(), ids });
  }

  private merge(
    section: string,
    streams: readonly StreamToMerge[],
    laggards: "hold" | "skip",
    output: Progress,
  ): Progress[] {
    if (streams.length <= 1) return [output];
    const merger = new WatermarkMerger(output, laggards);
    this.mergers.push({ section, merger, ids: streams.map(({ id }) => id) });
    const anyInside = streams.some(({ outsideEventTime }) => !outsideEventTime);
    return streams.map(({ outsideEventTime }) => merger.add(outsideEventTime && anyInside));
  }
}
