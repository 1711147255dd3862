import { describeTime, MIN_TIMESTAMP } from "../../time/timestamps";
import { describe, describeDuration } from "../../util/describe";
import type { OperatorHost } from "../core/operator-host";

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** The smaller the jump, the more late records it takes to blame it, and not ordinary disorder. */
const FEW = { records: 3, leastJumpMs: 60 * MINUTE_MS };
const MANY = { records: 20, leastJumpMs: MINUTE_MS };

/** Sees an operator's late records, and says so if one record has made them late. */
export class JumpDetector {
  /** The late records since the watermark last moved. */
  private watermark = MIN_TIMESTAMP;
  private count = 0;
  private latest = 0;
  private hasWarned = false;

  constructor(private readonly host: OperatorHost) {}

  add(timestamp: number, watermark: number): void {
    if (watermark !== this.watermark) {
      this.watermark = watermark;
      this.count = 0;
      this.latest = timestamp;
    }
    this.latest = Math.max(this.latest, timestamp);
    this.count++;
    if (this.count === FEW.records) this.examine(FEW.leastJumpMs);
    else if (this.count === MANY.records) this.examine(MANY.leastJumpMs);
  }

  private examine(leastJumpMs: number): void {
    const { watermark, latest } = this;
    if (this.hasWarned || watermark - latest < leastJumpMs / 2) return;
    const mover = this.host.watermarkMover();
    if (mover === undefined) return;
    const isFirstRecord = mover.from === MIN_TIMESTAMP;
    const jumpMs = watermark - (isFirstRecord ? latest : mover.from);
    // The stream goes on near where it was: these are not just a few very old records.
    const wereInTime = isFirstRecord || (latest > mover.from && latest < mover.from + jumpMs / 2);
    const expectedDisorderMs = mover.timestamp! - watermark;
    const isLarge = jumpMs >= Math.max(isFirstRecord ? DAY_MS : leastJumpMs, expectedDisorderMs);
    if (!wereInTime || !isLarge) return;
    this.hasWarned = true;
    const message =
      `One record made the watermark jump by ${describeDuration(jumpMs)}, and those after it are ` +
      `late: ${describe(mover.value)}, at ${describeTime(mover.timestamp)}. The stream is still ` +
      `at ${describeTime(latest)}. If that timestamp is wrong, set such records aside with ` +
      `withMaxJump(ms, tag) on the WatermarkStrategy.`;
    this.host.warn("watermark-jumped", message);
  }
}
