import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { JobMonitor } from "../runtime/reporting/job-status";
import { Access, type DashboardOptions } from "./access";
import { Feed } from "./feed";
import { loadPageFiles } from "./page-files";
import { createRouter } from "./router";

export interface Dashboard {
  readonly url: string;
  /** Sends open pages the job's last state, and stops serving. */
  close(): Promise<void>;
}

/** How long open pages get to take the last frame. */
const LAST_FRAME_MS = 500;

/** Serves a read-only view of a job. Nothing in it keeps the process alive. */
export async function serveDashboard(
  monitor: JobMonitor,
  options: DashboardOptions,
): Promise<Dashboard> {
  const access = new Access(options);
  const files = await loadPageFiles();
  const feed = new Feed(monitor);
  const server = createServer(createRouter({ access, feed, files, monitor }));
  server.on("connection", (socket) => socket.unref());
  await listen(server, access);
  // A connection that cannot be accepted, for want of file handles say, must not end the job.
  server.unref().on("error", () => {});
  feed.start();

  let closing: Promise<void> | undefined;
  return {
    url: access.url((server.address() as AddressInfo).port),
    close: () => (closing ??= close(server, feed)),
  };
}

async function listen(server: Server, { host, port }: Access): Promise<void> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const advice =
      code === "EADDRINUSE"
        ? "the port is in use. Choose another, or leave it out to get a free one."
        : `${message}. Give an address of this machine and a port that you may use.`;
    throw new Error(`The dashboard cannot listen on ${host}, port ${port}: ${advice}`, { cause });
  }
}

async function close(server: Server, feed: Feed): Promise<void> {
  // This timer also keeps the process alive while the last frame is on its way.
  const deadline = setTimeout(() => server.closeAllConnections(), LAST_FRAME_MS);
  await feed.end();
  const closed = once(server.close(), "close");
  server.closeAllConnections();
  await closed;
  clearTimeout(deadline);
}
