import type { Section } from "../state/snapshot/section";

/** One consistent cut of a job. `S` is a section, in memory or as a manifest lists it. */
export interface Checkpoint<S = Section> {
  /** Rises with each checkpoint of a job. */
  readonly id: number;
  /** Names the cut. A savepoint shares it with the checkpoint that it was copied from. */
  readonly cut: string;
  /** The cut of the savepoint that the job was started from. */
  readonly startedFrom?: string | undefined;
  readonly job: string;
  readonly takenAt: number;
  /** All input had been read. */
  readonly finished: boolean;
  readonly operators: readonly SavedOperator<S>[];
}

export interface SavedOperator<S = Section> {
  readonly id: string;
  readonly name: string;
  readonly kind: string;
  /** For a window, what it keeps: see `contentsOf`. A checkpoint that does not say is trusted. */
  readonly contents?: string | undefined;
  /** The value of each `Fact`, by its name. One that is missing is judged by the contents. */
  readonly facts?: Readonly<Record<string, string>> | undefined;
  /** How many instances its sections were combined from, if more than one. See `shareOf`. */
  readonly parallelism?: number | undefined;
  readonly sections: readonly S[];
}

/**
 * Keeps a job's latest checkpoint. Once its signal is aborted a call changes nothing more, so
 * the next one need not wait for it.
 */
export interface CheckpointStore {
  /** With complete sections, whose entries can be read until the next `save` or `compact`. */
  load(signal: AbortSignal): Promise<Checkpoint | undefined>;
  /** Replaces the latest, to which incomplete sections refer. Returns the number of bytes written. */
  save(checkpoint: Checkpoint, signal: AbortSignal): Promise<number>;
  /** Keeps size and restore time bounded. Called between checkpoints, while records flow. */
  compact(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

export function findSection<S extends { readonly name: string }>(
  checkpoint: Checkpoint<S> | undefined,
  operatorId: string,
  name: string,
): S | undefined {
  const operator = checkpoint?.operators.find(({ id }) => id === operatorId);
  return operator?.sections.find((section) => section.name === name);
}

/** The same checkpoint with its sections converted, one after another. */
export async function mapSections<From, To>(
  checkpoint: Checkpoint<From>,
  convert: (section: From, operatorId: string) => To | Promise<To>,
): Promise<Checkpoint<To>> {
  const operators: SavedOperator<To>[] = [];
  for (const operator of checkpoint.operators) {
    const sections: To[] = [];
    for (const section of operator.sections) sections.push(await convert(section, operator.id));
    operators.push({ ...operator, sections });
  }
  return { ...checkpoint, operators };
}
