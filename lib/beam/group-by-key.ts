import { group, listing } from "./grouping";
import { checkKV, KV } from "./kv";
import { checkCollection, type PCollection } from "./pcollection";
import { transform, type PTransform } from "./transform";

/** Gathers the values of each key and window. The result is stamped with the window's last millisecond. */
export const GroupByKey = {
  create: <K, V>(): PTransform<PCollection<KV<K, V>>, PCollection<KV<K, readonly V[]>>> =>
    transform("GroupByKey", (input) =>
      group(checkCollection("GroupByKey", input), {
        keyOf: (element) => checkKV(element)[0],
        fold: listing((element) => (element as KV<K, V>)[1]),
        output: KV.of,
      }),
    ),
};
