import { type Address, formatAddress } from "../connection";
import { diagnose } from "./errors";

/** How long a broker has to answer before we go on without it. */
const PATIENCE_MS = 500;
/** For how long such a broker is then asked last. */
const SHUNNED_MS = 30_000;

export interface Answer<Response> {
  readonly broker: Address;
  readonly response: Response;
}

/** Puts questions that any broker can answer to the brokers in turn, so that none can stall us. */
export class Informants {
  private readonly addresses = new Map<string, Address>();
  private readonly silentAt = new Map<Address, number>();
  private readonly servers: readonly Address[];
  private brokers: readonly Address[] = [];
  private turn = 0;

  constructor(bootstrapServers: readonly Address[]) {
    this.servers = bootstrapServers.map((server) => this.intern(server));
  }

  /** Gives one object for each broker, so that it can serve as a key. */
  intern({ host, port }: Address): Address {
    const name = formatAddress({ host, port });
    if (!this.addresses.has(name)) this.addresses.set(name, { host, port });
    return this.addresses.get(name)!;
  }

  /** Notes the cluster's members. The bootstrap servers remain as a last resort. */
  learn(brokers: readonly Address[]): void {
    this.brokers = [...new Set(brokers.map((broker) => this.intern(broker)))];
  }

  /** Resolves to `wanted` answers, or to fewer if no more come soon. Rejects if none comes. */
  ask<Response>(
    wanted: number,
    send: (broker: Address) => Promise<Response>,
  ): Promise<Answer<Response>[]> {
    const candidates = this.inOrder();
    const enough = Math.max(1, Math.min(wanted, this.brokers.length));
    const answers: Answer<Response>[] = [];
    const errors: unknown[] = [];
    const awaited = new Set<Address>();

    return new Promise((resolve, reject) => {
      const finish = (): void => {
        clearInterval(impatience);
        candidates.length = 0;
        if (answers.length > 0) resolve([...answers]);
        else reject((errors.find((error) => !diagnose(error)?.transient) ?? errors[0]) as Error);
      };
      const askNext = (): void => {
        const broker = candidates.shift();
        if (!broker) return void (awaited.size === 0 && finish());
        awaited.add(broker);
        send(broker).then(
          (response) => {
            awaited.delete(broker);
            this.silentAt.delete(broker);
            if (answers.push({ broker, response }) === enough || awaited.size === 0) finish();
          },
          (error: unknown) => {
            awaited.delete(broker);
            errors.push(error);
            if (diagnose(error)?.code === undefined) this.silentAt.set(broker, performance.now());
            askNext();
          },
        );
      };
      const impatience = setInterval(() => {
        for (const broker of awaited) this.silentAt.set(broker, performance.now());
        if (answers.length > 0) finish();
        else askNext();
      }, PATIENCE_MS).unref();
      for (let asked = 0; asked < enough; asked++) askNext();
    });
  }

  private inOrder(): Address[] {
    const first = this.turn++ % Math.max(1, this.brokers.length);
    const members = [...this.brokers.slice(first), ...this.brokers.slice(0, first)];
    const isShunned = (broker: Address): number =>
      Number(performance.now() - (this.silentAt.get(broker) ?? -Infinity) < SHUNNED_MS);
    return [...new Set([...members.sort((a, b) => isShunned(a) - isShunned(b)), ...this.servers])];
  }
}
