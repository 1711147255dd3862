// The public names of "distributary/testing". Whatever is listed here stays for good.

export { checkJob } from "./check-job";
export { eventScript, type EventScriptOptions } from "./event-script";
export type { JobCheck } from "./job-check";
export type { KeyState, OpenWindow, PendingTimer } from "./key-state";
export type { TestOptions, Topology } from "./topology";
export { runJob } from "./run-job";
export { advanceClock, at, restart, Step, watermark, type Script, type Scripts } from "./script";
export { TestDriver } from "./test-driver";
export type { PartialMatch } from "../graph/matcher";
