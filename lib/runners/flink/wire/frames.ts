import { writevSync } from "node:fs";

/**
 * The messages between the JVM and Node, numbered as in Frame.java. A frame is the payload's length
 * (4 bytes), its type (1) and the payload. Node answers each request with ACK, and the JVM waits.
 */
export const FrameType = {
  /** To Node: which subtask it is, as JSON. */
  OPEN: 0,
  /** To Node before START: restored entries. From Node: changed ones. */
  STATE: 1,
  /** A request to open the operators. */
  START: 2,
  /** Records, watermarks and ends from one subtask to another. */
  BATCH: 3,
  /** A request for all output so far, and the state that goes with it. */
  BARRIER: 4,
  /** A request to commit up to a checkpoint. */
  COMMIT: 5,
  /** A request for the last output: no input follows. */
  FINISH: 6,
  /** A request to close the operators after the last commit. */
  CLOSE: 7,
  /** From Node: totals to show. */
  COUNTS: 8,
  /** From Node: its share of the source is read. */
  EXHAUSTED: 9,
  ACK: 10,
  /** From Node: whether a restart is pointless, and the stack. */
  ERROR: 11,
} as const;
export type FrameType = (typeof FrameType)[keyof typeof FrameType];

export interface Frame {
  readonly type: FrameType;
  readonly payload: Buffer;
}

/** Sends a frame. The payload may be reused as soon as the call returns. */
export type SendFrame = (type: FrameType, payload?: Buffer) => void;

const HEADER_BYTES = 5;

export function frameHeader(type: FrameType, payload: Buffer): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(payload.length);
  header[4] = type;
  return header;
}

/** Blocks while the pipe is full, so that even one huge window firing feels backpressure. */
export function frameWriter(descriptor: number): SendFrame {
  return (type, payload = Buffer.alloc(0)) => {
    let rest = [frameHeader(type, payload), payload];
    for (let left = HEADER_BYTES + payload.length; left > 0;) {
      const written = writevSync(descriptor, rest);
      left -= written;
      if (left > 0) rest = [Buffer.concat(rest).subarray(written)];
    }
  };
}

/** Cuts chunks into frames. It asks for no chunk while a frame is being handled. */
export async function* readFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<Frame> {
  let pending: Buffer[] = [];
  let size = 0;
  let needed = HEADER_BYTES;
  for await (const chunk of chunks) {
    pending.push(chunk);
    size += chunk.length;
    if (size < needed) continue;
    let bytes = pending.length === 1 ? chunk : Buffer.concat(pending);
    while (bytes.length >= (needed = sizeOfFirstFrame(bytes))) {
      yield { type: bytes[4] as FrameType, payload: bytes.subarray(HEADER_BYTES, needed) };
      bytes = bytes.subarray(needed);
    }
    size = bytes.length;
    pending = size > 0 ? [bytes] : [];
  }
}

function sizeOfFirstFrame(bytes: Buffer): number {
  return HEADER_BYTES + (bytes.length < HEADER_BYTES ? 0 : bytes.readUInt32LE());
}
