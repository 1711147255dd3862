import type { Cancel, Clock } from "./clock";

/** `setTimeout` fires at once when given more. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** The machine's clock. */
export class SystemClock implements Clock {
  private latest = 0;

  now(): number {
    return (this.latest = Math.max(this.latest, Date.now()));
  }

  /**
   * As in Flink, a task runs once its millisecond is over, so that a processing-time window holds
   * all the records of its last one. It also lets I/O go first: after a busy stretch, input that
   * arrived in time is seen before a timeout.
   */
  schedule(time: number, task: () => void): Cancel {
    let timeout: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    const wait = (): void => {
      const delayMs = Math.min(Math.max(time + 1 - this.now(), 0), LONGEST_DELAY_MS);
      timeout = setTimeout(() => {
        if (this.now() > time) immediate = setImmediate(task);
        else wait();
      }, delayMs);
    };
    wait();
    return () => {
      clearTimeout(timeout);
      clearImmediate(immediate);
    };
  }
}
