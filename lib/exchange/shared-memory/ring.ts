// Positions count all bytes that have ever passed, and wrap around as 32-bit integers.
const WRITTEN = 0;
const IS_WRITER_WAITING = 1;
// The reader's fields lie in another cache line than the writer's.
const READ = 16;
const LIMIT = 17;
const HEADER_BYTES = 128;

const LEAST_LIMIT = 16 * 1024;

/** A bounded queue of bytes from one thread to one other. Neither ever blocks. */
export class Ring {
  private readonly header: Int32Array;
  private readonly bytes: Uint8Array;

  /** `capacity` is a power of two. */
  static allocate(capacity: number): SharedArrayBuffer {
    const memory = new SharedArrayBuffer(HEADER_BYTES + capacity);
    new Ring(memory).limitTo(0);
    return memory;
  }

  constructor(memory: SharedArrayBuffer) {
    this.header = new Int32Array(memory, 0, HEADER_BYTES / 4);
    this.bytes = new Uint8Array(memory, HEADER_BYTES);
  }

  /** How many bytes wait to be read. */
  get length(): number {
    return (Atomics.load(this.header, WRITTEN) - Atomics.load(this.header, READ)) | 0;
  }

  /** Writes as much as there is room for, and returns how much that was. */
  write(source: Uint8Array): number {
    const { header, bytes } = this;
    const size = Math.min(source.length, Atomics.load(header, LIMIT) - this.length);
    if (size <= 0) return 0;
    const at = header[WRITTEN] & (bytes.length - 1);
    const first = Math.min(size, bytes.length - at);
    copy(source.subarray(0, first), bytes, at);
    copy(source.subarray(first, size), bytes, 0);
    Atomics.add(header, WRITTEN, size);
    return size;
  }

  /** Fills as much of the target as it can, and returns how much that was. */
  read(target: Uint8Array): number {
    const { header, bytes } = this;
    const size = Math.min(target.length, this.length);
    const at = header[READ] & (bytes.length - 1);
    const first = Math.min(size, bytes.length - at);
    copy(bytes.subarray(at, at + first), target, 0);
    copy(bytes.subarray(0, size - first), target, first);
    Atomics.add(header, READ, size);
    return size;
  }

  /** The reader says how much may wait for it. */
  limitTo(size: number): void {
    Atomics.store(this.header, LIMIT, Math.min(Math.max(size, LEAST_LIMIT), this.bytes.length));
  }

  /** The writer asks to be told of the next read. It must try once more afterwards. */
  askForRoom(): void {
    Atomics.store(this.header, IS_WRITER_WAITING, 1);
  }

  /** True once for each `askForRoom`. */
  takeRequestForRoom(): boolean {
    return Atomics.exchange(this.header, IS_WRITER_WAITING, 0) === 1;
  }
}

/** `set` copies shared memory a byte at a time, and takes ten times as long as `fill`. */
function copy(source: Uint8Array, target: Uint8Array, at: number): void {
  if (source.length === 0) return;
  Buffer.from(target.buffer, target.byteOffset + at, source.length).fill(source);
}
