import type { Spilled } from "../../storage/spill-files";
import type { Entry } from "../snapshot/section";
import type { StateDisk } from "./state-disk";
import { atTab } from "./store-keys";

const CHUNK_LENGTH = 256 * 1024;

/** The entries that a section has had since the last incremental snapshot, in a file. */
export class ChangeLog {
  private chunks: Spilled[] = [];
  private lines: string[] = [];
  private length = 0;

  constructor(private readonly disk: StateDisk) {}

  /** The id holds no tab or line feed. */
  add(id: string, value: string | undefined): void {
    const line = `${id}\t${value ?? ""}`;
    this.lines.push(line);
    if ((this.length += line.length) < Math.min(CHUNK_LENGTH, this.disk.cacheBytes)) return;
    this.chunks.push(this.disk.spill(this.lines.join("\n")));
    [this.lines, this.length] = [[], 0];
  }

  /** Hands the entries to the present snapshot, and starts anew. */
  take(entryOf: (id: string, value: string | undefined) => Entry): Iterable<Entry> {
    const { chunks, lines } = this;
    [this.chunks, this.lines, this.length] = [[], [], 0];
    this.disk.lease(() => chunks.forEach((chunk) => chunk.discard()));
    const parse = (line: string): Entry => {
      const [id, value] = atTab(line);
      return entryOf(id, value || undefined);
    };
    return {
      *[Symbol.iterator]() {
        for (const chunk of chunks) yield* chunk.read().split("\n").map(parse);
        yield* lines.map(parse);
      },
    };
  }
}
