/** A binary heap of times, the earliest on top. An array of numbers alone lies flat in memory. */
export class TimeHeap {
  private times: number[] = [];

  /** `Infinity` if it is empty. */
  peek(): number {
    return this.times.length === 0 ? Infinity : this.times[0];
  }

  push(time: number): void {
    const { times } = this;
    let hole = times.length;
    for (let parent = (hole - 1) >> 1; hole > 0 && times[parent] > time; parent = (hole - 1) >> 1) {
      times[hole] = times[parent];
      hole = parent;
    }
    times[hole] = time;
  }

  /** It must not be empty. */
  pop(): number {
    const { times } = this;
    const top = times[0];
    const last = times.pop()!;
    if (times.length === 0) return top;
    let hole = 0;
    for (let child = 1; child < times.length; child = 2 * hole + 1) {
      if (child + 1 < times.length && times[child + 1] < times[child]) child++;
      if (times[child] >= last) break;
      times[hole] = times[child];
      hole = child;
    }
    times[hole] = last;
    return top;
  }

  takeAll(): number[] {
    return this.times.splice(0);
  }
}
