import { setTimeout as sleep } from "node:timers/promises";
import { Broker } from "./broker";
import { JavaClient } from "./java-client";

/** The first start also fetches the jars. */
export const START_TIMEOUT_MS = 600_000;

/** A broker and Java's client for the tests of one file. `options` gives those of `Broker.create`. */
export function useKafka(options = () => ({}), create = Broker.create) {
  const kafka = {
    broker: undefined as Broker,
    java: undefined as JavaClient,
    bootstrapServers: "",
  };
  beforeAll(async () => {
    kafka.broker = await create(options());
    kafka.bootstrapServers = kafka.broker.addresses.PLAINTEXT;
    kafka.java = await JavaClient.start(kafka.bootstrapServers);
    await kafka.broker.start();
  }, START_TIMEOUT_MS);
  afterAll(async () => {
    await kafka.java?.close();
    await kafka.broker?.destroy();
  });
  return kafka;
}

/** Waits until the condition holds, and by default fails after a minute and a half. */
export async function until(condition, timeoutMs = 90_000) {
  for (const deadline = Date.now() + timeoutMs; !(await condition()); await sleep(20)) {
    if (Date.now() > deadline) throw new Error(`This never held: ${condition}`);
  }
}

/** `["a0", "a1", …]` */
export function numbered(prefix, count) {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}
