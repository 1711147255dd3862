import type { JobSettings, JobWarning } from "../../graph/job-settings";
import type { WarningOptions } from "../../operators/core/operator-host";
import { messageOf, printable } from "../../util/describe";
import { isThenable } from "../../util/promises";
import { unrecoverable } from "../../util/unrecoverable";

export type { JobWarning };

/** A job's warnings. Each is given once, however often the job restarts. */
export class Warnings {
  readonly given: JobWarning[] = [];
  private readonly seen = new Set<string>();

  constructor(private readonly settings: Pick<JobSettings, "strict" | "onWarning">) {}

  /** In a strict job, throws for a warning of loss. */
  give(warning: JobWarning, { loss = false, subject }: WarningOptions = {}): void {
    const { code, operator, message } = warning;
    if (loss && this.settings.strict) {
      const error = new Error(`${message} The job is strict, so this fails it (${code}).`);
      throw unrecoverable(Object.assign(error, { code }));
    }
    const identity = JSON.stringify([code, operator, subject]);
    if (this.seen.has(identity)) return;
    this.seen.add(identity);
    this.given.push(warning);
    const result: unknown = (this.settings.onWarning ?? printWarning)(warning);
    if (!isThenable(result)) return;
    // The job does not wait for the listener and may be over by now, so it cannot fail instead.
    result.then(undefined, (error: unknown) =>
      printWarning({ ...warning, message: `${message} (onWarning failed: ${messageOf(error)})` }),
    );
  }
}

function formatWarning({ code, operator, message }: JobWarning): string {
  const place = operator === undefined ? "" : ` ${operator}:`;
  return printable(`distributary: [${code}]${place} ${message}`);
}

function printWarning(warning: JobWarning): void {
  const { stderr } = process;
  stderr.write(`${formatWarning(warning)}\n`, (error) => {
    // That no one reads warnings any more is no reason to crash.
    if (error && stderr.listenerCount("error") === 0) stderr.once("error", () => {});
  });
}
