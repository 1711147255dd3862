// What the main thread and a worker say to each other. Records do not pass this way.

import type { MessagePort } from "node:worker_threads";
import type { Counts } from "../../checkpoints/history";
import type { SharedMemory } from "../../exchange/shared-memory/thread-layout";
import type { JobSettings, JobWarning } from "../../graph/job-settings";
import type { WarningOptions } from "../../operators/core/operator-host";
import type { OperatorStatus } from "../../runtime/reporting/job-status";
import type { ParcelFile } from "./parcels";
import type { PostedError } from "./posted-errors";
import type { ThreadShare } from "./thread-share";

/** What a worker is told as it starts. */
export interface ThreadAssignment {
  readonly thread: number;
  readonly workers: number;
  /** See `describeGraph`. */
  readonly graph: readonly string[];
  /** The command may have changed the script's own. */
  readonly settings: Omit<JobSettings, "onWarning" | "signal" | "types">;
  readonly memory: SharedMemory;
  readonly file: ParcelFile;
  readonly port: MessagePort;
  /** Whether to keep the main thread told who holds the most of a heap that is filling. */
  readonly notesHeap: boolean;
}

/** The methods of `ThreadShare` that the main thread calls. */
export type Method = {
  [Name in keyof ThreadShare]: ThreadShare[Name] extends (...args: never[]) => unknown
    ? Name
    : never;
}[keyof ThreadShare];

export interface Call {
  readonly id: number;
  readonly method: Method;
  readonly args: readonly unknown[];
}

/** Calls a thread's `ThreadShare`. */
export type Caller = <Name extends Method>(
  method: Name,
  ...args: Parameters<ThreadShare[Name]>
) => Promise<Awaited<ReturnType<ThreadShare[Name]>>>;

/** What a worker says unasked. */
export type Notice =
  | {
      readonly type: "status";
      readonly operators: readonly OperatorStatus[];
      readonly counts: Counts;
    }
  | { readonly type: "warning"; readonly warning: JobWarning; readonly options: WarningOptions }
  | { readonly type: "ended" };

export type Message =
  | Notice
  | { readonly type: "loaded" }
  | { readonly type: "reads-input" }
  | { readonly type: "heap-note"; readonly note: string }
  | { readonly type: "failed"; readonly error: PostedError }
  | { readonly type: "answer"; readonly id: number; readonly result: unknown };
