import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import type { FilePosition, InputFile, ReadFormat, RecordReader } from "../../../formats/format";
import type { InputStream } from "../../../storage";
import { unrecoverable } from "../../../util/unrecoverable";
import type { SourceBatch, SourceContext, SourceReader } from "../../source";

/** How long a slow writer is given to show more than the first lines of a table. */
const TOP_WAIT_MS = 1000;
const LONGEST_TOP_BYTES = 32 * 2 ** 20;

const used = new WeakSet<Readable>();

/** Reads the process's standard input as one split, from wherever it stands. */
export function openStandardInput<T>(
  format: ReadFormat,
  context: SourceContext,
): SourceReader<T, FilePosition> {
  const { stdin } = process;
  checkUnused(stdin);
  // Each process has an input of its own, to which no saved position applies.
  const id = `standard input ${randomUUID().slice(0, 8)}`;
  return {
    listSplits: () => [{ id, start: format.start }],
    openSplit(opened) {
      if (opened !== id) return { read: () => undefined };
      checkUnused(stdin);
      used.add(stdin);
      let reader: RecordReader<FilePosition> | undefined;
      return {
        async read() {
          reader ??= await format.open(new Pipe(stdin, context), format.start);
          return (await reader.read()) as SourceBatch<T, FilePosition> | undefined;
        },
        // An open pipe would keep the process alive.
        close: () => void stdin.destroy(),
      };
    },
  };
}

function checkUnused(stdin: Readable): void {
  if (!used.has(stdin)) return;
  const message =
    "Standard input can be read only once, by one source, and not again after a restart. " +
    "Save it to a file and read that.";
  throw unrecoverable(new Error(message));
}

/** A stream as a file that is read once, from its start. */
class Pipe implements InputFile {
  readonly path = "standard input";
  readonly size = 0;
  private readonly chunks: AsyncIterator<Buffer | string, undefined>;
  /** What `peek` has taken from the stream. */
  private readonly ahead: Buffer[] = [];
  private asked: Promise<Buffer | undefined> | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly context: SourceContext,
  ) {
    this.chunks = stream[Symbol.asyncIterator]() as typeof this.chunks;
  }

  warn(code: string, message: string): void {
    this.context.warn(code, message);
  }

  read(): InputStream {
    return { [Symbol.asyncIterator]: () => this.all(), async close() {} };
  }

  async peek(bytes: number, lines: number): Promise<InputFile> {
    let [length, lineEnds, hasEnded] = [0, 0, false];
    let timer: NodeJS.Timeout | undefined;
    let late: Promise<"late"> | undefined;
    try {
      while (!hasEnded && length <= (lineEnds < lines ? LONGEST_TOP_BYTES : bytes)) {
        if (lineEnds >= lines)
          late ??= new Promise((resolve) => (timer = setTimeout(resolve, TOP_WAIT_MS, "late")));
        const chunk = await (late ? Promise.race([late, this.ask()]) : this.ask());
        if (chunk === "late") break;
        this.asked = undefined;
        hasEnded = chunk === undefined;
        if (chunk === undefined) break;
        this.ahead.push(chunk);
        length += chunk.length;
        lineEnds += chunk.toString("latin1").match(/[^\r\n][\r\n]|^[\r\n]/g)?.length ?? 0;
      }
    } finally {
      clearTimeout(timer);
    }
    const top = Buffer.concat(this.ahead);
    return {
      path: this.path,
      size: top.length,
      isUnfinished: !hasEnded,
      warn: (code, message) => this.warn(code, message),
      read: ({ start }) => ({
        async *[Symbol.asyncIterator]() {
          yield top.subarray(start);
        },
        async close() {},
      }),
    };
  }

  private async *all(): AsyncIterator<Buffer> {
    yield* this.ahead.splice(0);
    for (let chunk; (chunk = await this.ask());) {
      this.asked = undefined;
      yield chunk;
    }
  }

  /** The same chunk is promised until `asked` is cleared, so none is lost by giving up on it. */
  private ask(): Promise<Buffer | undefined> {
    return (this.asked ??= this.chunks.next().then(({ value }) => {
      if (typeof value !== "string") return value;
      return Buffer.from(value, this.stream.readableEncoding ?? "utf8");
    }));
  }
}
