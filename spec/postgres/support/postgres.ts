import { setTimeout as sleep } from "node:timers/promises";
import { Server } from "./server";

/** A server for the tests of one file. */
export function usePostgres(settings = {}) {
  const postgres = { server: undefined as Server, connection: "" };
  beforeAll(async () => {
    postgres.server = await Server.create({ fsync: "off", ...settings });
    postgres.connection = postgres.server.url;
  });
  afterAll(() => postgres.server?.destroy());
  return postgres;
}

/** Waits until the condition holds, and fails after a minute. */
export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(25)) {
    if (Date.now() > deadline) throw new Error(`This never held: ${condition}`);
  }
}

export const range = (length) => Array.from({ length }, (_, index) => index);
