import { KeyedProcessFunction, ValueStateDescriptor } from "distributary";

/** The error that a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error("It should have failed, but passed.")),
    (error) => error,
  );
}

/** Numbers each key's records, in keyed state. */
export class Numbering extends KeyedProcessFunction {
  open() {
    this.count = this.getRuntimeContext().getState(new ValueStateDescriptor("count"));
  }

  processElement(key, ctx, out) {
    this.count.update((this.count.value() ?? 0) + 1);
    out.collect(`${key}${this.count.value()}`);
  }
}

export const same = (value) => value;
export const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const never = () => new Promise(() => {});

/** Shows its data only through a getter. */
export class Money {
  #cents;

  constructor(cents) {
    this.#cents = cents;
  }

  get cents() {
    return this.#cents;
  }
}
