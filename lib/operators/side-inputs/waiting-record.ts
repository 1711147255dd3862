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

/** Stores records as columns. A column whose values are all the same keeps just one. */
export function packRecords(records: readonly WaitingRecord[]): unknown[][] {
  const [first] = records;
  const varies = { timestamp: false, input: false, since: false, watermark: false };
  for (const record of records) {
    varies.timestamp ||= record.timestamp !== first.timestamp;
    varies.input ||= record.input !== first.input;
    varies.since ||= record.since !== first.since || record.watermarkSince !== first.watermarkSince;
    varies.watermark ||= record.watermark !== first.watermark;
  }
  const column = (field: keyof WaitingRecord, isVaried: boolean): unknown[] =>
    isVaried ? records.map((record) => record[field]) : [first[field]];
  return [
    records.map(({ value }) => value),
    column("timestamp", varies.timestamp),
    column("input", varies.input),
    column("since", varies.since),
    column("watermark", varies.watermark),
    column("watermarkSince", varies.since),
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
