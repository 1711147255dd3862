import fc from "fast-check";
import { loadClient } from "../../lib/connectors/kafka/cluster/client";
import { BatchBuilder } from "../../lib/connectors/kafka/format/batch-builder";
import { splitBatches } from "../../lib/connectors/kafka/format/fetched-batches";
import { RecordDecoder } from "../../lib/connectors/kafka/format/record-decoder";

// spec/kafka compares the format with Java's. These tests vary it further, with no broker.

let client;
beforeAll(async () => (client = await loadClient()));

const origin = { topic: "t", partition: 0 };
const text = fc.string({ unit: "binary", maxLength: 40, size: "max" });
const field = fc.oneof(text, fc.uint8Array({ maxLength: 80, size: "max" }));
const message = fc.record({
  key: fc.option(field, { nil: undefined }),
  value: fc.option(field, { nil: undefined }),
  headers: fc.option(fc.dictionary(text, field, { maxKeys: 3 }), { nil: undefined }),
  timestamp: fc.oneof(fc.nat(10_000), fc.integer({ min: 0, max: 8.64e15 })),
});
const messages = fc.array(message, { minLength: 1, maxLength: 12 });
const bytesOf = (content) => (content === undefined ? undefined : Buffer.from(content));

function encode(list, codec = "none") {
  const builder = new BatchBuilder();
  for (const each of list)
    builder.add(each, BatchBuilder.contentSize(each), each.timestamp, Infinity);
  return builder.finish(client, codec, { producerId: 1n, producerEpoch: 0 }, 0);
}

test("messages come back from a batch as they went in", () => {
  fc.assert(
    fc.property(messages, fc.constantFrom("none", "gzip", "snappy", "lz4"), (list, codec) => {
      const decoder = new RecordDecoder(client, origin, encode(list, codec));
      list.forEach(({ key, value, headers = {}, timestamp }, offset) =>
        expect(decoder.next()).toEqual({
          ...origin,
          offset: BigInt(offset),
          timestamp,
          key: bytesOf(key),
          value: bytesOf(value),
          headers: Object.entries(headers).map(([name, content]) => [name, bytesOf(content)]),
        }),
      );
      expect(decoder.next()).toBeUndefined();
    }),
  );
});

test("the client library reads the same timestamps from our batches", () => {
  fc.assert(
    fc.property(messages, (list) => {
      const { firstTimestamp, records } = client.readRecordsBatch(client.Reader.from(encode(list)));
      const timestamps = records.map(({ timestampDelta }) =>
        Number(firstTimestamp + timestampDelta),
      );
      expect(timestamps).toEqual(list.map(({ timestamp }) => timestamp));
    }),
  );
});

test("the size of a message alone in a batch is known beforehand", () => {
  fc.assert(
    fc.property(message, (only) => {
      expect(BatchBuilder.sizeOfSingle(BatchBuilder.contentSize(only))).toBe(encode([only]).length);
    }),
  );
});

test("a damaged batch is an error", () => {
  const batch = encode([{ value: "intact", timestamp: 0 }]);
  batch[batch.length - 3] ^= 1;
  expect(() => new RecordDecoder(client, origin, batch)).toThrow("offset 0 of t-0 is damaged");
});

test("a batch that a fetch cut short is left for the next fetch", () => {
  const [first, second] = [5n, 6n].map((offset) => {
    const batch = encode([{ value: "v", timestamp: 0 }]);
    batch.writeBigInt64BE(offset);
    return batch;
  });
  for (let length = 0; length < second.length; length++) {
    const bytes = Buffer.concat([first, second.subarray(0, length)]);
    expect(splitBatches({ bytes, aborted: [] }, 5)).toEqual({
      committed: [first],
      nextOffset: 6,
      epochs: [],
    });
  }
});
