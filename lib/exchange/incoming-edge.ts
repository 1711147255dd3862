import type { Channel } from "../operators/core/channel";
import { MAX_TIMESTAMP } from "../time/timestamps";
import { WatermarkMerger } from "../time/watermark-merger";

/** An edge that enters the stage, with the progress of its parallel senders merged. */
export class IncomingEdge {
  hasEnded = false;
  private senders: Channel[] | undefined = undefined;

  constructor(
    readonly name: string,
    private readonly entrance: Channel,
  ) {}

  from(sender: number, count: number): Channel {
    return (this.senders ??= this.connect(count))[sender];
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.entrance.watermark(MAX_TIMESTAMP);
    this.entrance.end();
  }

  private connect(count: number): Channel[] {
    const { entrance } = this;
    const merger = new WatermarkMerger({ ...entrance, end: () => this.end() }, "skip");
    return Array.from({ length: count }, () => {
      const stream = merger.add();
      return {
        ...entrance,
        watermark: (time) => stream.watermark(time),
        idle: (idle) => stream.idle(idle),
        end: () => stream.end(),
      };
    });
  }
}
