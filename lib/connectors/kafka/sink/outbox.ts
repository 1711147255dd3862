import type { Cluster } from "../cluster/cluster";
import type { Topic } from "../cluster/routes";
import type { Codec } from "../format/layout";
import type { KafkaMessage } from "../record";
import { type OpenBatch, TopicOutbox } from "./topic-outbox";

/** With this much waiting the job is held up, until what was sent before it is acknowledged. */
const FULL = { records: 5_000, bytes: 2 << 20 };

/** Gathers messages and sends them in the background, one round at a time. */
export class Outbox {
  private readonly topics = new Map<string, TopicOutbox>();
  /** The topics that were written since the last `confirm`. */
  private readonly written = new Set<string>();
  private records = 0;
  private bytes = 0;
  /** Settles when all that was dispatched is acknowledged. After one failure it stays rejected. */
  private sent: Promise<void> = Promise.resolve();
  private stepsUnderWay = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly codec: Codec,
    private readonly reportLoss: (message: string) => void,
    private readonly send: (round: readonly OpenBatch[]) => Promise<void>,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** `false` also if the topic had no such partition when it was last looked up. */
  has(topic: string, partition = 0): boolean {
    return this.topics.get(topic)?.hasPartition(partition) ?? false;
  }

  /** Returns `false` if the topic cannot be written. Like a failed send, that is permanent. */
  async open(topic: string): Promise<boolean> {
    await this.enqueue(async () => {
      if (this.has(topic)) {
        this.cluster.routes.forget();
        return this.recount(topic);
      }
      this.topics.set(topic, await TopicOutbox.open(this.cluster, this.codec, topic));
    });
    return this.has(topic);
  }

  /** Throws only for a fault of this message. Returns a promise if the job should wait. */
  add(topic: string, message: KafkaMessage, timestamp: number): Promise<void> | undefined {
    this.bytes += this.topics.get(topic)!.add(message, timestamp);
    if (++this.records < FULL.records && this.bytes < FULL.bytes) return undefined;
    const earlier = this.sent;
    this.dispatch();
    return earlier.catch(() => {});
  }

  /** Sends what has gathered: now, or else as soon as the rounds before it are done. */
  sendSoon(): void {
    if (this.stepsUnderWay === 0) this.dispatch();
  }

  /** Resolves when every message is acknowledged, and rejects if any ever was not. */
  drain(): Promise<void> {
    this.dispatch();
    return this.sent;
  }

  /** Drains, and makes sure that the topics which took the messages are still the same ones. */
  confirm(): Promise<void> {
    this.dispatch();
    void this.enqueue(async () => {
      const names = [...this.written];
      this.written.clear();
      if (names.length === 0) return;
      // A write goes by name, so it succeeds on a topic that was deleted and created again.
      const action = `look up the topics ${names.join(", ")}`;
      const topics = await this.cluster.retry(action, () => this.cluster.routes.describe(names));
      for (const topic of topics) this.update(topic);
    });
    return this.sent;
  }

  private dispatch(): void {
    this.records = this.bytes = 0;
    for (;;) {
      const round = [...this.topics.values()].flatMap((topic) => topic.takeRound());
      if (round.length === 0) return;
      void this.enqueue(async () => {
        await this.send(round);
        for (const name of new Set(round.map(({ topic }) => topic))) {
          this.written.add(name);
          await this.recount(name);
        }
      });
    }
  }

  private async recount(topic: string): Promise<void> {
    const action = `look up the topic "${topic}"`;
    this.update(await this.cluster.retry(action, () => this.cluster.routes.topic(topic)));
  }

  private update(topic: Topic): void {
    if (!this.topics.get(topic.name)!.update(topic)) return;
    this.reportLoss(
      `The topic "${topic.name}" was deleted and created again. What the sink had written to it is lost.`,
    );
  }

  /** Runs the step after all before it, unless one of them failed. The result never rejects. */
  private async enqueue(step: () => Promise<void>): Promise<void> {
    this.stepsUnderWay++;
    await (this.sent = this.sent.then(step)).catch(this.onFailure);
    this.stepsUnderWay--;
    this.sendSoon();
  }
}
