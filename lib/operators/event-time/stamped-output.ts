import { jumpTagOf } from "../../graph/traits";
import { describeTime } from "../../time/timestamps";
import type { WatermarkTracker } from "../../time/watermark-tracker";
import { describe, describeDuration } from "../../util/describe";
import type { OperatorContext } from "../core/operator-context";
import type { Output } from "../core/outputs";

/** Where a record goes that the tracker has just stamped: the main output, unless it jumped too far. */
export function stampedOutput(
  { outputs, host, node }: OperatorContext,
  tracker: WatermarkTracker | undefined,
): Output {
  const jumps = tracker?.jumps;
  if (jumps === undefined) return outputs.main;
  const tag = jumpTagOf(node.declared);
  let hasWarned = false;
  return {
    record(value, timestamp) {
      if (!jumps.refusedLastRecord) return outputs.main.record(value, timestamp);
      if (tag !== undefined) return outputs.side(tag).record(value, timestamp);
      if (!hasWarned) {
        hasWarned = true;
        const message =
          `${describe(value)} at ${describeTime(timestamp)} is ` +
          `${describeDuration(timestamp! - jumps.state.newest!)} ahead of the other records. It ` +
          `moves no watermark, but goes on with its timestamp. To set such records aside, pass a ` +
          `tag to withMaxJump.`;
        host.warn("timestamp-too-far-ahead", message);
      }
      outputs.main.record(value, timestamp);
    },
  };
}
