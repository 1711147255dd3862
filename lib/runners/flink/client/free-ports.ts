import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:net";

/**
 * The system hands out higher ports to whoever asks for any, as Flink does many times while it
 * starts. So one of those could be gone before the server that it is meant for has bound it.
 */
const [FIRST_PORT, END_OF_PORTS] = [11_000, 32_768];
const MOST_TRIES = 1000;

/** Ports on loopback that nothing listens on, for servers that start later. */
export async function freePorts(count: number): Promise<number[]> {
  const held = new Map<number, Server>();
  try {
    for (let tries = 1; held.size < count; tries++) {
      const port = randomInt(FIRST_PORT, END_OF_PORTS);
      const server = createServer().listen(port, "127.0.0.1");
      try {
        await once(server, "listening");
        held.set(port, server);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE" || tries >= MOST_TRIES)
          throw error;
      }
    }
    return [...held.keys()];
  } finally {
    await Promise.all([...held.values()].map((server) => once(server.close(), "close")));
  }
}
