import type { API } from "@platformatic/kafka";
import { type Address, formatAddress } from "../connection";
import { groupBy, isWanted, type TopicPartition } from "../topic-partition";
import type { Client } from "./client";
import type { Connections } from "./connections";
import { despiteErrors } from "./errors";

export interface Topic {
  readonly name: string;
  /** Differs between two topics that had the same name. */
  readonly id: string;
  /** By partition. `undefined` while it has no leader. */
  readonly leaders: readonly (Leader | undefined)[];
}

export interface Leader {
  /** One object for each broker, so it can serve as a key. */
  readonly broker: Address;
  readonly epoch: number;
}

/** Whose coordinator is wanted: that of a consumer group, or of a transactional id. */
export type Coordinated = { readonly group: string } | { readonly transaction: string };

const MAX_AGE_MS = 60_000;
const UNKNOWN_TOPIC = 3;

/** Which broker serves what. Each look-up is tried once: call it within `Cluster.retry`. */
export class Routes {
  private readonly addresses = new Map<string, Address>();
  private readonly topics = new Map<string, Promise<Topic>>();
  private readonly coordinators = new Map<string, Address>();
  private forgottenAt = performance.now();
  /** Brokers to ask, the most promising first. */
  private informants: Address[];

  constructor(
    private readonly client: Client,
    private readonly connections: Connections,
    private readonly servers: readonly Address[],
  ) {
    this.informants = servers.map((server) => this.intern(server));
  }

  /** After a failure any answer may be out of date. */
  forget(): void {
    this.topics.clear();
    this.coordinators.clear();
    this.forgottenAt = performance.now();
  }

  /** With `create`, a broker that is set to create missing topics does so. */
  topic(name: string, create = false): Promise<Topic> {
    if (performance.now() - this.forgottenAt > MAX_AGE_MS) this.forget();
    let topic = this.topics.get(name);
    if (!topic) {
      topic = this.describe([name], create).then(([described]) => described);
      this.topics.set(name, topic);
    }
    return topic;
  }

  async leader({ topic, partition }: TopicPartition): Promise<Leader> {
    const leader = (await this.topic(topic)).leaders[partition];
    if (leader) return leader;
    throw new this.client.ProtocolError("LEADER_NOT_AVAILABLE");
  }

  /** Sorts partitions by the broker that leads them. */
  async byLeader<P extends TopicPartition>(partitions: readonly P[]): Promise<Map<Address, P[]>> {
    const leaders = await Promise.all(partitions.map((partition) => this.leader(partition)));
    const brokers = new Map(partitions.map((partition, i) => [partition, leaders[i].broker]));
    return groupBy(partitions, (partition) => brokers.get(partition)!);
  }

  /** Asks anew about the named topics, or about all that match and are not Kafka's own. */
  async describe(wanted: readonly string[] | RegExp, create = false): Promise<Topic[]> {
    const names = "length" in wanted ? [...wanted] : null;
    const { brokers, topics } = await this.metadata(names, create);
    const described: Topic[] = [];
    for (const { name, topicId, errorCode, isInternal, partitions } of topics) {
      if (!names && (isInternal || !isWanted(name!, wanted))) continue;
      if (errorCode === UNKNOWN_TOPIC) {
        throw new this.client.ProtocolError(errorCode, `There is no topic "${name}"`);
      }
      if (errorCode !== 0) throw new this.client.ProtocolError(errorCode);
      const leaders = new Array<Leader | undefined>(partitions.length).fill(undefined);
      for (const { partitionIndex, leaderId, leaderEpoch } of partitions) {
        const broker = brokers.get(leaderId);
        if (broker) leaders[partitionIndex] = { broker, epoch: leaderEpoch };
      }
      const topic = { name: name!, id: topicId, leaders };
      this.topics.set(topic.name, Promise.resolve(topic));
      described.push(topic);
    }
    return described;
  }

  async brokers(): Promise<Address[]> {
    return [...(await this.metadata([], false)).brokers.values()];
  }

  async coordinator(of: Coordinated): Promise<Address> {
    const [type, key] = "group" in of ? [0, of.group] : [1, of.transaction];
    const known = this.coordinators.get(`${type}${key}`);
    if (known) return known;
    const { coordinators } = await this.askAny(this.client.findCoordinatorV4.api, type, [key]);
    const address = this.intern(coordinators[0]);
    this.coordinators.set(`${type}${key}`, address);
    return address;
  }

  async askAny<Args extends unknown[], Response>(
    api: API<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    const [broker] = this.informants;
    try {
      return await this.connections.send("main", broker, api, ...args);
    } catch (error) {
      const answered = (error as { code?: unknown }).code === "PLT_KFK_RESPONSE";
      if (!answered) this.informants = [...this.informants.filter((b) => b !== broker), broker];
      throw error;
    }
  }

  /** Asks this broker first from now on. */
  prefer(server: Address): void {
    this.informants = [...new Set([this.intern(server), ...this.informants])];
  }

  private async metadata(names: string[] | null, create: boolean) {
    const response = await despiteErrors(this.askAny(this.client.metadataV12.api, names, create));
    const brokers = new Map(response.brokers.map((broker) => [broker.nodeId, this.intern(broker)]));
    const servers = this.servers.map((server) => this.intern(server));
    this.informants = [...new Set([this.informants[0], ...brokers.values(), ...servers])];
    return { brokers, topics: response.topics };
  }

  private intern({ host, port }: Address): Address {
    const name = formatAddress({ host, port });
    if (!this.addresses.has(name)) this.addresses.set(name, { host, port });
    return this.addresses.get(name)!;
  }
}
