/**
 * Tests for jobs: run one on given records, drive it step by step, or check laws on generated input.
 * @packageDocumentation
 */

// The public names of "distributary/testing". Whatever is listed here stays for good.

export { checkJob } from "./check-job";
export type { Boundary, BoundaryRecord, CheckSummary, OutputSummary } from "./boundaries/summary";
export { eventScript, type EventScriptOptions } from "./event-script";
export type { JobCheck } from "./job-check";
export type { KeyState, OpenWindow, PendingTimer, StateCounts } from "./key-state";
export type { TestOptions, Topology } from "./topology";
export { runJob } from "./run-job";
export { advanceClock, at, restart, Step, watermark, type Script, type Scripts } from "./script";
export { TestDriver, type DriverOptions } from "./test-driver";
export type { PartialMatch } from "../graph/matcher";
