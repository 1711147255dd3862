import { messageOf, printable } from "../util/describe";

const SHOWN_STEPS = 10;

/** A problem with a part of a value. It gathers its path while it leaves the nested calls. */
export class FieldError extends TypeError {
  private readonly path: (string | number)[] = [];

  private constructor(private readonly problem: string) {
    super(problem);
  }

  static within(step: string | number, error: unknown): FieldError {
    const outer = error instanceof FieldError ? error : new FieldError(messageOf(error));
    outer.path.unshift(step);
    outer.path.splice(SHOWN_STEPS);
    outer.message = `${printable(outer.path.join("."))}: ${outer.problem}`;
    return outer;
  }
}
