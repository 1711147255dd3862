// A broker that is cut off from its controller goes on answering from what it last knew, and even
// serves empty fetches as the leader that it no longer is. No error shows this. So each look-up
// asks two brokers, look-ups are repeated in the background, and the higher leader epoch wins.

import type { metadataV12 } from "@platformatic/kafka";
import type { Address } from "../connection";
import { groupBy, isWanted, type TopicPartition } from "../topic-partition";
import type { Client } from "./client";
import type { Connections } from "./connections";
import { despiteErrors, refusal, UNKNOWN_TOPIC } from "./errors";
import { type Answer, Informants } from "./informants";
import type { Request, Requests } from "./requests";

export interface Topic {
  readonly name: string;
  /** Differs between two topics that had the same name, unless it is `NO_TOPIC_ID`. */
  readonly id: string;
  /** By partition. */
  readonly leaders: readonly Leadership[];
}

interface Leadership {
  /** One object for each broker, so it can serve as a key. `undefined` while there is no leader. */
  readonly broker: Address | undefined;
  /** Rises with each election. -1 where the broker does not say. */
  readonly epoch: number;
}

export interface Leader extends Leadership {
  readonly broker: Address;
}

/** Whose coordinator is wanted: that of a consumer group, or of a transactional id. */
export type Coordinated = { readonly group: string } | { readonly transaction: string };

type Metadata = metadataV12.MetadataResponse;

/** What clusters without topic ids give. */
export const NO_TOPIC_ID = "00000000-0000-0000-0000-000000000000";

/** Whether two ids may be those of one topic. A cluster gains ids when it is upgraded. */
export function isSameTopic(id: string, other: string): boolean {
  return id === other || id === NO_TOPIC_ID || other === NO_TOPIC_ID;
}

const REFRESH_EVERY_MS = 5_000;

/** Which broker serves what. Each look-up is tried once: call it within `Cluster.retry`. */
export class Routes {
  readonly informants: Informants;
  private readonly topics = new Map<string, Promise<Topic>>();
  /** The newest that we ever heard of each topic. Unlike `topics`, it outlasts `forget`. */
  private readonly newest = new Map<string, Topic>();
  private readonly coordinators = new Map<string, Address>();
  private refreshedAt = performance.now();

  constructor(
    private readonly client: Client,
    private readonly requests: Requests,
    private readonly connections: Connections,
    servers: readonly Address[],
  ) {
    this.informants = new Informants(servers);
  }

  /** After a failure any answer may be out of date. */
  forget(): void {
    this.topics.clear();
    this.coordinators.clear();
  }

  /** With `create`, a broker that is set to create missing topics does so. */
  topic(name: string, create = false): Promise<Topic> {
    if (performance.now() - this.refreshedAt > REFRESH_EVERY_MS) this.refresh();
    let topic = this.topics.get(name);
    if (!topic) {
      topic = this.describe([name], create).then(([described]) => described);
      this.topics.set(name, topic);
    }
    return topic;
  }

  async leader({ topic, partition }: TopicPartition): Promise<Leader> {
    const leader = (await this.topic(topic)).leaders.at(partition);
    if (leader?.broker) return leader as Leader;
    throw new this.client.ProtocolError("LEADER_NOT_AVAILABLE");
  }

  /** Sorts partitions by the broker that leads them, and adds the leader's epoch to each. */
  async byLeader<P extends TopicPartition>(
    partitions: readonly P[],
  ): Promise<Map<Address, (P & Leader)[]>> {
    const led = partitions.map(async (each) => ({ ...each, ...(await this.leader(each)) }));
    return groupBy(await Promise.all(led), ({ broker }) => broker);
  }

  /** Asks anew about the named topics, or about all that match and are not Kafka's own. */
  async describe(wanted: readonly string[] | RegExp, create = false): Promise<Topic[]> {
    const names = "length" in wanted ? [...wanted] : null;
    const reports = (await this.metadata(names, create)).flatMap(({ brokers, topics }) => {
      const addresses = new Map(brokers.map((b) => [b.nodeId, this.informants.intern(b)]));
      return topics
        .filter(({ name, isInternal }) => names || (!isInternal && isWanted(name!, wanted)))
        .map((topic) => ({ ...topic, addresses }));
    });
    return Array.from(
      groupBy(reports, ({ name }) => name!),
      ([name, versions]) => this.reconcile(name, versions),
    );
  }

  async brokers(): Promise<Address[]> {
    const brokers = (await this.metadata([], false)).flatMap((answer) => answer.brokers);
    return [...new Set(brokers.map((broker) => this.informants.intern(broker)))];
  }

  async coordinator(of: Coordinated): Promise<Address> {
    const [type, key] = "group" in of ? [0, of.group] : [1, of.transaction];
    const known = this.coordinators.get(`${type}${key}`);
    if (known) return known;
    const { coordinators } = await this.askAny(this.requests.findCoordinator, type, [key]);
    const address = this.informants.intern(coordinators[0]);
    this.coordinators.set(`${type}${key}`, address);
    return address;
  }

  async askAny<Args extends unknown[], Response>(
    request: Request<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    const send = (broker: Address) => this.connections.send("main", broker, request, ...args);
    return (await this.informants.ask(1, send))[0].response;
  }

  /** Nothing waits for this. If it fails, the next look-up of each topic meets the reason. */
  private refresh(): void {
    if (this.topics.size === 0) return;
    this.refreshedAt = Infinity;
    void this.describe([...this.topics.keys()])
      .catch(() => this.forget())
      .finally(() => (this.refreshedAt = performance.now()));
  }

  /** Makes one topic of what several brokers say about it, and of what we knew. */
  private reconcile(
    name: string,
    reports: readonly (Metadata["topics"][number] & { addresses: Map<number, Address> })[],
  ): Topic {
    const found = reports.filter(({ errorCode }) => errorCode === 0);
    if (found.length === 0) {
      const { errorCode } = reports[0];
      const text = errorCode === UNKNOWN_TOPIC ? `There is no topic "${name}"` : undefined;
      throw refusal(this.client, errorCode, text);
    }
    const id = found[0].topicId;
    if (!found.every(({ topicId }) => isSameTopic(topicId, id))) {
      throw new this.client.ProtocolError("INCONSISTENT_TOPIC_ID");
    }
    // The epochs of a topic that is created again start anew, which only its id can show.
    const known = this.newest.get(name);
    const leaders = id !== NO_TOPIC_ID && known?.id === id ? [...known.leaders] : [];
    for (const { partitions, addresses } of found) {
      for (const { partitionIndex, leaderId, leaderEpoch: epoch } of partitions) {
        const broker = addresses.get(leaderId);
        const rival = leaders.at(partitionIndex);
        if (!rival || epoch < 0 || epoch > rival.epoch || (epoch === rival.epoch && broker)) {
          leaders[partitionIndex] = { broker, epoch };
        }
      }
    }
    const topic = { name, id, leaders };
    this.newest.set(name, topic);
    this.topics.set(name, Promise.resolve(topic));
    return topic;
  }

  private async metadata(names: string[] | null, create: boolean): Promise<Metadata[]> {
    const answers = await this.informants.ask(2, async (broker) => {
      const { connections, requests } = this;
      const response = await despiteErrors(
        connections.send("main", broker, requests.metadata, names, create),
      );
      // A broker that has only just started knows of no brokers, and of no topics either.
      if (response.brokers.length > 0) return response;
      throw new this.client.NetworkError("The broker does not know its cluster yet.");
    });
    const lists = ({ response }: Answer<Metadata>, { broker }: Answer<Metadata>) =>
      response.brokers.some((member) => this.informants.intern(member) === broker);
    // The controller strikes off a broker that it does not hear from, and only the others learn of it.
    const current = answers
      .filter((one) => !answers.some((other) => lists(one, other) && !lists(other, one)))
      .map(({ response }) => response);
    this.informants.learn(current.flatMap(({ brokers }) => brokers));
    return current;
  }
}
