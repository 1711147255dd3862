/** Where one operator's records went. */
export interface OperatorCounts {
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
  /** The counters of its rich functions, if they have any. */
  counters?: Readonly<Record<string, number>> | undefined;
}
