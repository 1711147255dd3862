// State passes between threads as pages of the lines that checkpoints store. It may be larger than
// memory, so all but the first pages go through a temporary file, which has no name once it is open.

import { randomUUID } from "node:crypto";
import { closeSync, ftruncateSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { entryOf, inSlices, linesOf } from "../../checkpoints/lines";
import { inTurns } from "../../checkpoints/state-file";
import type { Entry, Section } from "../../state/snapshot/section";

/** How many characters of one snapshot are posted, at most. */
const MOST_POSTED = 16 * 1024 * 1024;

type Page = string | { readonly position: number; readonly bytes: number };

/** A section in a form that can be posted to another thread. */
export interface Parcel extends Omit<Section, "entries"> {
  readonly pages: readonly Page[];
}

/** The temporary file. The main thread opens and closes it, and all threads use it. */
export interface ParcelFile {
  /** `undefined` where no file can be made, and all pages are posted. */
  readonly descriptor: number | undefined;
  readonly size: BigInt64Array;
}

export function openParcelFile(): ParcelFile {
  const size = new BigInt64Array(new SharedArrayBuffer(8));
  const path = join(tmpdir(), `distributary-state-${randomUUID()}`);
  try {
    const descriptor = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    return { descriptor, size };
  } catch {
    return { descriptor: undefined, size };
  }
}

/** No earlier parcel may be read afterwards. */
export function emptyParcelFile({ descriptor, size }: ParcelFile): void {
  if (Atomics.exchange(size, 0, 0n) > 0n) ftruncateSync(descriptor!);
}

export function closeParcelFile({ descriptor }: ParcelFile): void {
  if (descriptor !== undefined) closeSync(descriptor);
}

/** Packs the sections of one snapshot. */
export class Packer {
  private posted = 0;

  constructor(
    private readonly file: ParcelFile,
    private readonly signal: AbortSignal,
  ) {}

  async pack(sections: readonly Section[]): Promise<Parcel[]> {
    const parcels: Parcel[] = [];
    for (const { name, scope, complete, meta, entries } of sections) {
      const pages: Page[] = [];
      for await (const lines of inTurns(inSlices(linesOf(entries)), this.signal))
        if (lines.length > 0) pages.push(this.pageOf(lines.join("\n")));
      parcels.push({ name, scope, complete, meta, pages });
    }
    return parcels;
  }

  private pageOf(text: string): Page {
    const { descriptor, size } = this.file;
    if (descriptor === undefined || (this.posted += text.length) <= MOST_POSTED) return text;
    const bytes = Buffer.from(text);
    const position = Number(Atomics.add(size, 0, BigInt(bytes.length)));
    for (let done = 0; done < bytes.length;)
      done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
    return { position, bytes: bytes.length };
  }
}

export function unpack({ pages, ...head }: Parcel, file: ParcelFile): Section {
  function* entries(): Generator<Entry> {
    for (const page of pages)
      for (const line of textOf(page, file).split("\n")) yield entryOf(line);
  }
  return { ...head, entries: { [Symbol.iterator]: entries } };
}

function textOf(page: Page, { descriptor }: ParcelFile): string {
  if (typeof page === "string") return page;
  const bytes = Buffer.allocUnsafe(page.bytes);
  for (let done = 0; done < bytes.length;) {
    const read = readSync(descriptor!, bytes, done, bytes.length - done, page.position + done);
    if (read === 0) throw new Error("State was read after the next checkpoint had replaced it.");
    done += read;
  }
  return bytes.toString();
}
