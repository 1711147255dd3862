// Sources, sinks and checkpoints reach files through a `Storage`, which `storageFor` picks by path.
//
// A file is written once, from its start to its end. One that readers must not see half written is
// staged: it is created under a temporary path, synced, and then committed, which gives it its
// final path in one step. Until then `list`, `stat` and `remove` know it by the temporary path, so
// that a later run can commit or remove what a crash left.
//
// Nothing is sure to survive a crash of the machine until it is synced: a file's bytes by `sync`,
// and the creation, commit or removal of a file by `syncDirectory`.

/** A place that holds files. An operation on a missing path fails with the code `ENOENT`. */
export interface Storage {
  /** Whether a file takes more bytes after `sync`, and can be truncated. If not, `sync` ends it. */
  readonly canContinue: boolean;

  /** The absolute form of a path, by which two paths are compared. */
  resolve(path: string): string;
  join(directory: string, name: string): string;

  /** `undefined` if nothing is there. */
  stat(path: string): Promise<FileStatus | undefined>;
  /**
   * Throws if the path is missing, or this process may not use it so. Where a directory is just
   * the start of its files' paths, as on S3, an empty one is not missing.
   */
  checkAccess(path: string, use: "read" | "write"): Promise<void>;
  /** The names of all that is directly in a directory, in any order. */
  list(directory: string): Promise<string[]>;
  /** A file itself, or the files in and below a directory. Files that vanish meanwhile are left out. */
  walk(path: string, options: WalkOptions): Promise<ListedFile[]>;

  /** An error in opening the file is thrown when its first chunk is asked for. */
  read(path: string, range?: ReadRange): InputStream;
  /**
   * Makes a file readable synchronously, as operators need it to restore their state. Each iteration
   * reads it from its start, in chunks that last until the next. Errors may be thrown only then.
   */
  fetch(path: string): Promise<Iterable<Buffer>>;

  /** Makes a directory and its parents. Returns those that gained an entry, for `syncDirectory`. */
  makeDirectory(directory: string): Promise<string[]>;
  /** Begins a file, which must not exist. With a `target` it is staged, to be committed to that. */
  create(path: string, target?: string): OutputFile;
  /**
   * A promise if much that was appended is still in memory, for writers to wait for before they
   * append more. It never rejects.
   */
  backlog(): Promise<void> | undefined;
  /** Makes all that was appended to a file durable, whether it is still open or not. */
  sync(path: string): Promise<void>;
  /** Durably cuts a staged file back to a size at which it was synced. */
  truncate(path: string, bytes: number): Promise<void>;
  /** Moves a staged file to its target in one step, in place of any file that is there. */
  commit(path: string, target: string): Promise<void>;
  syncDirectory(directory: string): Promise<void>;
  /** Removes a file, unless it is gone already. */
  remove(path: string): Promise<void>;
  /** The same for a directory and all that is in it. */
  removeDirectory(directory: string): Promise<void>;

  /** Keeps other jobs out of a checkpoint directory. Throws if a running job has it. */
  lock(directory: string, signal: AbortSignal): Promise<Lock>;
}

export interface FileStatus {
  readonly kind: "file" | "directory" | "other";
  readonly size: number;
  /** Changes whenever the content may have. Checkpoints store it. */
  readonly stamp: string;
  /** When it last changed or was renamed, in milliseconds since the epoch. */
  readonly changedAt: number;
  /** When its content last changed. Renaming leaves this alone. */
  readonly modifiedAt: number;
  /** Stays when the file is renamed or written to, and differs for a file that takes its place. */
  readonly identity: string;
  /** The file system within which `identity` is unique. It may be another at the next start. */
  readonly device?: number;
}

export interface ListedFile {
  /** Starts as the path that was given, so it is relative if that is. */
  readonly path: string;
  readonly status: FileStatus;
}

export interface WalkOptions {
  /** Of the names in one directory, the ones to visit, in order. `above` leads there from the root. */
  select(names: readonly string[], above: readonly string[]): string[];
  /** Whether to keep the file that these names lead to from the root. Default: all. */
  readonly keep?: ((names: readonly string[]) => boolean) | undefined;
  /** The absolute path of a subdirectory to leave out. */
  readonly excluded?: string | undefined;
}

export interface ReadRange {
  /** Default 0. */
  readonly start?: number | undefined;
  /** Exclusive, and above `start`. Default: the end of the file. */
  readonly end?: number | undefined;
  /** The most that is read at a time. Default 256 KiB. */
  readonly chunkBytes?: number | undefined;
}

/** The bytes of a range, in chunks that the reader may keep. */
export interface InputStream extends AsyncIterable<Buffer> {
  /** May be called while a chunk is awaited. */
  close(): Promise<void>;
}

export interface OutputFile {
  /** The caller may use `bytes` again once this returns. */
  append(bytes: Uint8Array): void;
  /** Makes all that was appended durable. */
  sync(): Promise<void>;
  /** Does not sync. Closing twice is harmless. */
  close(): void;
}

export interface Lock {
  /** Throws if the lock was lost, as when another job took its holder for dead. */
  confirm(): Promise<void>;
  /** Never fails. */
  release(): Promise<void>;
}

export function hasCode(error: unknown, code: string): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === code;
}
