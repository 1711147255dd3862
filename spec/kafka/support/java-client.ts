import { once } from "node:events";
import { createInterface } from "node:readline";
import { startJava } from "./jvm";

/** Drives JavaClient.java. Keys and values are text, or lists of bytes; a tombstone has no value. */
export class JavaClient {
  private readonly answers;
  private log = "";
  private topics = 0;

  static async start(bootstrapServers) {
    return new JavaClient(await startJava("JavaClient", [bootstrapServers], "error"));
  }

  private constructor(private readonly jvm) {
    this.jvm.stderr.on("data", (chunk) => (this.log += chunk));
    this.answers = createInterface({ input: this.jvm.stdout })[Symbol.asyncIterator]();
  }

  /** Returns its name, which is a new one unless given. `replicas` may list the brokers of one partition. */
  async createTopic({
    name = `topic${++this.topics}`,
    partitions = 1,
    replicas = 1,
    config = {},
  } = {}) {
    await this.call("createTopic", { topic: name, partitions, replicas, config });
    return name;
  }

  addPartitions(topic, total) {
    return this.call("addPartitions", { topic, partitions: total });
  }

  deleteTopic(topic) {
    return this.call("deleteTopic", { topic });
  }

  /** Cuts off the start of partition 0, as retention does. */
  deleteRecords(topic, before) {
    return this.call("deleteRecords", { topic, before });
  }

  /**
   * A message is `{ key, value, partition, timestamp, headers }`, or just a value. With the id of a
   * `transaction`, that stays open until `endTransaction`.
   */
  produce(topic, messages, { config = {}, transaction = undefined } = {}) {
    const full = messages.map((message) =>
      typeof message === "string" ? { value: message } : message,
    );
    return this.call("produce", { topic, messages: full, config, transaction });
  }

  endTransaction(id, outcome) {
    return this.call("endTransaction", { id, commit: outcome === "commit" });
  }

  /** All messages, by partition and offset. */
  consume(topic, isolation = "read_committed") {
    return this.call("consume", { topic, isolation });
  }

  async values(topic, isolation = undefined) {
    return (await this.consume(topic, isolation)).map(({ value }) => value);
  }

  /** By "topic-partition". */
  groupOffsets(group) {
    return this.call("groupOffsets", { group });
  }

  /** The state of each transactional id that starts with the prefix. */
  async transactions(prefix) {
    const states = Object.entries(await this.call("transactions", {}));
    return Object.fromEntries(states.filter(([id]) => id.startsWith(`${prefix}-`)));
  }

  /** Gives a user a right to the resources whose names start with `name`. */
  allow(user, operation, type, name) {
    return this.call("allow", { user, operation, type, name });
  }

  configure(topic, name, value) {
    return this.call("configure", { topic, name, value });
  }

  /** Sets a quota, such as `producer_byte_rate`. */
  limit(clientId, name, value) {
    return this.call("limit", { clientId, name, value });
  }

  /** Makes a replica that is not in sync the leader of partition 0. */
  electUncleanly(topic) {
    return this.call("electUncleanly", { topic });
  }

  /** The id of each partition's leader. */
  leaders(topic) {
    return this.call("leaders", { topic });
  }

  /** Starts again from the bootstrap server. Until then, a request may go to a broker that has left. */
  forgetBrokers() {
    return this.call("forgetBrokers", {});
  }

  async close() {
    if (this.jvm.kill("SIGKILL")) await once(this.jvm, "close");
  }

  private async call(name, fields) {
    this.jvm.stdin.write(`${JSON.stringify({ do: name, ...fields })}\n`);
    const { value: line } = await this.answers.next();
    if (line === undefined) throw new Error(`Java's client ended:\n${this.log.slice(-4000)}`);
    const { result, error } = JSON.parse(line);
    if (error) throw new Error(`${name} failed: ${error}`);
    return result;
  }
}
