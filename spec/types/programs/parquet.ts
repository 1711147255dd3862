import { FileSink, FileSource } from "distributary";
import { z } from "zod";
import { env, recordOf } from "./assertions";

recordOf(env.fromSource(FileSource.parquet("a"))).is<Record<string, unknown>>();
recordOf(env.fromSource(FileSource.parquet("a", { columns: ["id"] }))).is<
  Record<string, unknown>
>();
recordOf(env.fromSource(FileSource.parquet("a", { schema: z.number() }))).is<number>();

const orders = env.fromSource(
  FileSource.parquet("a", {
    columns: {
      id: "bigint",
      total: "decimal(12,2)?",
      items: [{ at: "date", count: "int32?" }],
      counts: { $optional: { $map: ["string", ["number"]] } },
    },
  }),
);
recordOf(orders).is<{
  id: bigint;
  total: string | undefined;
  items: { at: Date; count: number | undefined }[];
  counts: Map<string, number[]> | undefined;
}>();

orders.sinkTo(
  FileSink.parquet("b", { columns: { tags: ["string"] }, bucket: ({ id }) => `${id + 1n}` }),
);
// @ts-expect-error There is no such type.
FileSink.parquet("b", { columns: { id: "long" } });
// @ts-expect-error A sink needs its columns.
FileSink.parquet("b", {});
