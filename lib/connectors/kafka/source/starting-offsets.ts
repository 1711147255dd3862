import { badArgument, checkInteger } from "../../../util/arguments";
import type { Cluster } from "../cluster/cluster";
import { KafkaError } from "../cluster/errors";
import { partitionName, type TopicPartition } from "../topic-partition";
import type { KafkaSourceOptions } from "./kafka-source";
import { committedOffsets, listOffsets, type LogPosition, type Offsets } from "./offsets";

export type StartingOffsets = NonNullable<KafkaSourceOptions["startingOffsets"]>;

export function checkStart(place: string, start: StartingOffsets): StartingOffsets {
  if (start === "earliest" || start === "latest" || start === "committed") return start;
  if (typeof start === "object" && start !== null) {
    if ("offsets" in start) return { offsets: checkOffsets(`${place}.offsets`, start.offsets) };
    if ("timestamp" in start) {
      return { timestamp: checkInteger(`${place}.timestamp`, start.timestamp, 0) };
    }
  }
  throw badArgument(
    place,
    '"earliest", "latest", "committed", { timestamp } or { offsets }',
    start,
  );
}

function checkOffsets(place: string, offsets: Readonly<Record<string, number | bigint>>) {
  const example = 'For partition 0 of "orders", pass { "orders-0": 42 }.';
  if (typeof offsets !== "object" || offsets === null || Symbol.iterator in offsets) {
    throw badArgument(place, "an object with a property for each partition", offsets, example);
  }
  const entries = Object.entries(offsets).map(([name, offset]) => {
    if (!/^[\w.-]+-\d+$/.test(name)) {
      throw badArgument(`A name in ${place}`, '"topic-partition"', name, example);
    }
    const number = typeof offset === "bigint" ? Number(offset) : offset;
    return [name, checkInteger(`${place}["${name}"]`, number, 0)] as const;
  });
  return Object.fromEntries(entries);
}

/** Where each partition starts, by its name. */
export async function resolveStart(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  start: StartingOffsets,
  groupId: string | undefined,
): Promise<Map<string, LogPosition>> {
  const at = async (time: Parameters<typeof listOffsets>[2]) =>
    positionsAt(await listOffsets(cluster, partitions, time));
  if (start === "earliest" || start === "latest") return at(start);
  // Each fallback is looked up first, so that a record written in between is not passed over.
  if (start === "committed") {
    const earliest = await at("earliest");
    return new Map([...earliest, ...(await committedOffsets(cluster, partitions, groupId!))]);
  }
  if ("timestamp" in start)
    return new Map([...(await at("latest")), ...(await at(start.timestamp))]);

  const given = new Map(Object.entries(start.offsets).map(([name, at]) => [name, Number(at)]));
  await checkExistence(cluster, partitions, given);
  const others = partitions.filter((partition) => !given.has(partitionName(partition)));
  const fallback = groupId !== undefined && others.length > 0 ? "committed" : "earliest";
  return new Map([
    ...(await resolveStart(cluster, others, fallback, groupId)),
    ...positionsAt(given),
  ]);
}

function positionsAt(offsets: Offsets): Map<string, LogPosition> {
  return new Map(Array.from(offsets, ([name, offset]) => [name, { offset }]));
}

/** A mistyped name or offset would otherwise start the job elsewhere, or look like a broker's fault. */
async function checkExistence(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  given: Offsets,
): Promise<void> {
  const ends = await listOffsets(cluster, partitions, "written");
  for (const [name, offset] of given) {
    const end = ends.get(name);
    if (end !== undefined && offset <= end) continue;
    const problem =
      end === undefined
        ? "the source's topics have no such partition. Check its name"
        : `the partition ends at ${end}. Pass that or less`;
    throw new KafkaError(`startingOffsets has offset ${offset} for ${name}, but ${problem}.`, {
      recoverable: false,
    });
  }
}
