import { showDiagnoses } from "./diagnoses.js";
import { showBreak, showFault, showHeader } from "./header.js";
import { showMetrics } from "./metrics.js";
import { showOperators } from "./operators.js";
import { showPartitions } from "./partitions.js";
import { showRecords } from "./records.js";
import { RiverView } from "./river.js";
import { follow } from "./server.js";
import { setUpTheme } from "./theme.js";
import { showState } from "./state.js";
import { showTiles } from "./tiles.js";

let latest;

const river = new RiverView(() => showRecords(latest, river.selected));

setUpTheme();
follow({
  onFrame(frame) {
    latest = frame;
    showHeader(frame);
    showTiles(frame);
    showDiagnoses(frame);
    showOperators(frame, (id) => river.selectOperator(id));
    showState(frame);
    showMetrics(frame);
    showPartitions(frame);
    river.show(frame);
    showRecords(frame, river.selected);
  },
  onFault: showFault,
  onBreak: showBreak,
});
