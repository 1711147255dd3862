import type { Socket } from "node:net";
import { messageOf } from "../../util/describe";
import { singleSplit, type Source, type SplitReader } from "../source";

const LONGEST_LINE = 32 * 1024 * 1024;

/** UTF-8 text from a TCP server, cut at a delimiter. It ends when the server closes the connection. */
export function socketSource(
  host: string,
  port: number,
  delimiter: string,
): Source<string, number> {
  return {
    name: "Socket",
    bounded: false,
    replayable: false,
    async open({ signal, parallelism }) {
      // Of several instances only the one that gets the split connects, or the lines could go to another.
      let socket = parallelism === 1 ? await connect(host, port, signal) : undefined;
      return {
        ...singleSplit(async () =>
          readLines((socket ??= await connect(host, port, signal)), delimiter),
        ),
        close: () => void socket?.destroy(),
      };
    },
  };
}

async function connect(host: string, port: number, signal: AbortSignal): Promise<Socket> {
  const net = await import("node:net");
  return new Promise((resolve, reject) => {
    const socket: Socket = net.connect({ host, port, signal }, () => resolve(socket));
    socket.setEncoding("utf8").on("error", (cause) => {
      const reason = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
      const remedy = `Start the server first, for instance with: nc -lk ${port}`;
      reject(new Error(`Cannot connect to ${host}:${port} (${reason}). ${remedy}`, { cause }));
    });
  });
}

function readLines(socket: Socket, delimiter: string): SplitReader<string, number> {
  const chunks = socket[Symbol.asyncIterator]() as AsyncIterator<string, undefined>;
  let unfinished: string | undefined = "";
  /** The end of `unfinished` that may hold the start of a delimiter. */
  let overlap = "";
  const batchOf = (lines: string[]) => ({
    records: delimiter === "\n" ? lines.map((line) => line.replace(/\r$/, "")) : lines,
    positionAfter: () => 0,
  });
  return {
    async read() {
      if (unfinished === undefined) return undefined;
      const { value: chunk } = await chunks.next();
      if (chunk === undefined) {
        const last = unfinished;
        unfinished = undefined;
        return batchOf(last === "" ? [] : [last]);
      }
      const recent = overlap + chunk;
      overlap = recent.slice(Math.max(recent.length - delimiter.length + 1, 0));
      const lines = recent.includes(delimiter)
        ? (unfinished + chunk).split(delimiter)
        : [unfinished + chunk];
      unfinished = lines.pop()!;
      if (unfinished.length <= LONGEST_LINE) return batchOf(lines);
      throw new RangeError(
        `The socket has sent over ${LONGEST_LINE} characters without ${JSON.stringify(delimiter)}. ` +
          `Pass the right delimiter to socketTextStream.`,
      );
    },
  };
}
