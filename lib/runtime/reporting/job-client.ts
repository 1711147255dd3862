/** What a finished job reports. */
export interface JobExecutionResult {
  /** How long the job ran, in milliseconds. */
  getNetRuntime(): number;
  /** The value of the accumulators and counters of this name, merged over all operators. */
  getAccumulatorResult<T = number>(name: string): T;
  /** The values of all accumulators and counters, by name. */
  getAllAccumulatorResults(): Record<string, unknown>;
  /** Where the records went, for each operator from the sources down. */
  readonly operators: readonly OperatorCounts[];
}

/** A handle on a running job. */
export interface JobClient {
  /** Resolves when the job has finished. Rejects if it fails or is cancelled. */
  getJobExecutionResult(): Promise<JobExecutionResult>;
  /** Stops the job at once, and resolves when all is closed. Output not yet committed is dropped. */
  cancel(): Promise<void>;
  /**
   * Saves the job's state in a new folder inside `directory`, and resolves to its path. The job goes
   * on, also if that cannot be written. Start from it with `env.restoreFromSavepoint(path)`.
   */
  triggerSavepoint(directory: string): Promise<string>;
  /**
   * Takes a savepoint, commits all output up to it and ends the job. Pass `false` to go on from it
   * later. With `true`, event time ends first, so that all windows and timers fire.
   */
  stopWithSavepoint(advanceToEndOfEventTime: boolean, directory: string): Promise<string>;
}

/** Where one operator's records went. */
export interface OperatorCounts {
  /** The operator's name, as in errors and on the dashboard. */
  name: string;
  /** Records on all its inputs. A source has none. */
  recordsIn: number;
  /** Records on the main output. */
  recordsOut: number;
  /** Records on each side output, by tag id, whether or not anything reads the tag. */
  sideOutputs: Readonly<Record<string, number>>;
  /** Late records that no tag took. */
  lateRecordsDropped: number;
  /** Records that became dead letters. */
  recordsFailed: number;
  /** Records that a window took but never showed to its function, once for each window. Absent if none. */
  unfiredRecords?: number | undefined;
  /** Timers that were still set when the input ended. Absent if none. */
  unfiredTimers?: number | undefined;
  /** The counters of its rich functions, if they have any. */
  counters?: Readonly<Record<string, number>> | undefined;
}
