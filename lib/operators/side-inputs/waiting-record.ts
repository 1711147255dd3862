import type { Timestamp } from "../../time/timestamps";

/** A record that waits for a view. */
export interface WaitingRecord {
  readonly value: unknown;
  readonly timestamp: Timestamp;
  readonly input: number;
  /** When it arrived, if a view has a timeout. */
  readonly since: number;
  /** The watermark that came before it. */
  readonly watermark: number;
  readonly watermarkSince: number;
}

/** Records in columns, of which one that holds the same throughout is cut down to that. */
export function packRecords(records: readonly WaitingRecord[]): unknown[][] {
  const packed = (column: unknown[]): unknown[] =>
    column.every((cell) => cell === column[0]) ? [column[0]] : column;
  return [
    records.map(({ value }) => value),
    packed(records.map(({ timestamp }) => timestamp)),
    packed(records.map(({ input }) => input)),
    packed(records.map(({ since }) => since)),
    packed(records.map(({ watermark }) => watermark)),
    packed(records.map(({ watermarkSince }) => watermarkSince)),
  ];
}

export function unpackRecords([values, ...columns]: unknown[][]): WaitingRecord[] {
  const [timestamps, inputs, sinces, watermarks, watermarkSinces] = columns as number[][];
  const cell = (column: number[], index: number): number => column[column.length > 1 ? index : 0];
  return values.map((value, index) => ({
    value,
    timestamp: cell(timestamps, index),
    input: cell(inputs, index),
    since: cell(sinces, index),
    watermark: cell(watermarks, index),
    watermarkSince: cell(watermarkSinces, index),
  }));
}
