import { types } from "node:util";
import { badArgument, checkChoice, checkDuration, checkText } from "../../../util/arguments";
import type { SourceContext } from "../../source";
import { lossReporter, type ReportLoss } from "../cluster/errors";
import { checkConnection, type ConnectionSettings } from "../connection";
import type { KafkaRecord } from "../record";
import { checkTopic } from "../topic-partition";
import type { KafkaSourceOptions } from "./kafka-source";
import { checkStart, type StartingOffsets } from "./starting-offsets";

export type Deserialize<T> = (
  record: KafkaRecord,
  context: SourceContext,
) => T | undefined | PromiseLike<T | undefined>;

/** Checked `KafkaSourceOptions`. */
export interface SourceSettings {
  readonly connection: ConnectionSettings;
  readonly topics: readonly string[] | RegExp;
  readonly startingOffsets: StartingOffsets;
  readonly bounded: boolean;
  readonly groupId: string | undefined;
  readonly discoverEveryMs: number;
  readonly reportLoss: ReportLoss;
}

export function checkSourceOptions(place: string, options: KafkaSourceOptions): SourceSettings {
  const connection = checkConnection(place, options);
  const { startingOffsets = "earliest", bounded = false, discoverEveryMs = 10_000 } = options;
  const { groupId } = options;
  if (startingOffsets === "committed" && groupId === undefined) {
    throw new TypeError(`${place}: startingOffsets "committed" needs a groupId to take them from.`);
  }
  return {
    connection,
    topics: checkTopics(`${place}: topics`, options.topics),
    startingOffsets: checkStart(`${place}: startingOffsets`, startingOffsets),
    bounded: checkChoice(`${place}: bounded`, bounded, [true, false]),
    groupId: groupId === undefined ? undefined : checkText(`${place}: groupId`, groupId),
    discoverEveryMs: checkDuration(`${place}: discoverEveryMs`, discoverEveryMs),
    reportLoss: lossReporter(place, options.onDataLoss),
  };
}

function checkTopics(place: string, topics: readonly string[] | RegExp): string[] | RegExp {
  if (types.isRegExp(topics)) return topics;
  if (Array.isArray(topics) && topics.length > 0) {
    return [...new Set(topics.map((topic, index) => checkTopic(`${place}[${index}]`, topic)))];
  }
  throw badArgument(place, "a list of names or a RegExp", topics, 'For one, pass ["orders"].');
}
