import type { Copier } from "../values/copy/copier";

/**
 * Notes how to undo what one record does to state, so that a failed record leaves nothing behind.
 * Only operators with dead letters have one.
 */
export class Journal {
  private steps: (() => void)[] | undefined = undefined;
  private subjects: Set<object> | undefined = undefined;

  constructor(private readonly copy: Copier) {}

  /** Whether the call under way has noted anything. */
  get hasNotes(): boolean {
    return this.steps !== undefined && this.steps.length > 0;
  }

  begin(): void {
    this.steps = [];
    this.subjects = undefined;
  }

  onUndo(step: () => void): void {
    this.steps?.push(step);
  }

  /** Notes the step only the first time that the record touches the subject. */
  onUndoOnce(subject: object, step: () => void): void {
    if (this.steps === undefined || this.subjects?.has(subject)) return;
    (this.subjects ??= new Set()).add(subject);
    this.steps.push(step);
  }

  /** Guards a stored value that user code is about to see, and may change in place. */
  protect<T>(value: T, putBack: (original: T) => void): void {
    if (this.steps === undefined || typeof value !== "object" || value === null) return;
    const original = this.copy(value);
    this.steps.push(() => putBack(original));
  }

  /** Makes a change whose undoing is noted in another way. */
  unnoted(change: () => void): void {
    const { steps } = this;
    this.steps = undefined;
    try {
      change();
    } finally {
      this.steps = steps;
    }
  }

  /** Sets aside the notes of the call under way, until the returned function brings them back. */
  suspend(): () => void {
    const { steps, subjects } = this;
    this.steps = this.subjects = undefined;
    return () => ([this.steps, this.subjects] = [steps, subjects]);
  }

  commit(): void {
    this.steps = undefined;
  }

  /** Undoes last to first, so each step finds the key and window that were current when it was noted. */
  rollBack(): void {
    const steps = this.steps ?? [];
    this.steps = undefined;
    for (const step of steps.reverse()) step();
  }
}
