import type { DataStream, StreamExecutionEnvironment } from "distributary";

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

interface Assertion<Actual> {
  /** Compiles only if the types are the same. */
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [Actual, never]): void;
}

export declare function typeOf<Actual>(value: Actual): Assertion<Actual>;
export declare function recordOf<S>(
  stream: S,
): Assertion<S extends DataStream<infer T> ? T : never>;
export declare function accepts<T>(value: T): void;
export declare function some<T>(): T;

export interface Order {
  id: string;
  customer: string;
  cents: number;
  at: number;
}

export interface RushOrder extends Order {
  deadline: number;
}

export interface Payment {
  order: string;
  account: number;
}

export declare const env: StreamExecutionEnvironment;
export declare const numbers: DataStream<number>;
export declare const words: DataStream<string>;
export declare const orders: DataStream<Order>;
export declare const rushOrders: DataStream<RushOrder>;
export declare const payments: DataStream<Payment>;

// The assertions can fail.
// @ts-expect-error a wider type is not the same
typeOf(some<1>()).is<number>();
// @ts-expect-error nor is a narrower one
recordOf(orders).is<RushOrder>();
// @ts-expect-error nor is any
typeOf(JSON.parse("1")).is<number>();
