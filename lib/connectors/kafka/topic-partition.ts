import { badArgument } from "../../util/arguments";

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** Kafka's own notation, such as `orders-3`. It also serves as the id of a split. */
export function partitionName({ topic, partition }: TopicPartition): string {
  return `${topic}-${partition}`;
}

export function parsePartitionName(name: string): TopicPartition {
  const dash = name.lastIndexOf("-");
  return { topic: name.slice(0, dash), partition: Number(name.slice(dash + 1)) };
}

export function checkTopic(place: string, topic: string): string {
  if (typeof topic === "string" && /^(?!\.\.?$)[\w.-]{1,249}$/.test(topic)) return topic;
  throw badArgument(place, 'a topic name of up to 249 letters, digits, ".", "_" and "-"', topic);
}

export function isWanted(topic: string, wanted: readonly string[] | RegExp): boolean {
  // Unlike `test`, `search` keeps no state in a pattern with the flag g.
  return "length" in wanted ? wanted.includes(topic) : topic.search(wanted) >= 0;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Nests partitions under their topics, as requests list them. */
export function byTopic<P extends TopicPartition, Entry>(
  partitions: Iterable<P>,
  toEntry: (partition: P) => Entry,
): { name: string; partitions: Entry[] }[] {
  return Array.from(
    groupBy(partitions, ({ topic }) => topic),
    ([name, group]) => ({ name, partitions: group.map(toEntry) }),
  );
}
