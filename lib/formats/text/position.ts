import zlib from "node:zlib";
import type { FilePosition } from "../format";

/**
 * A place between two lines of a file. Checkpoints store it, so its fields keep their meaning.
 * "Content" is the file's bytes after unpacking, with UTF-16 turned into UTF-8, and without a
 * byte-order mark.
 */
export interface TextPosition extends FilePosition {
  /** How many bytes of content are read. */
  readonly offset: number;
  /** The number of the line that starts there, from 1. */
  readonly line: number;
  /** The CRC-32 of those bytes. It is checked only if the file's stamp has changed. */
  readonly crc: number;
  /** What the text was found to be. Absent while all of it is ASCII. */
  readonly encoding?: string | undefined;
  /** The line that starts here was reported as too long, and is to be passed over. */
  readonly skipLine?: boolean | undefined;
}

export const START: TextPosition = { offset: 0, line: 1, crc: 0 };

/** Continues a CRC-32 over more bytes. */
export function crc32(bytes: Uint8Array, crc: number): number {
  // Given no memory at all, zlib starts again from 0.
  if (bytes.length === 0) return crc;
  return (zlib.crc32 ?? portableCrc32)(bytes, crc);
}

/** For Node before 20.15, whose zlib has none. */
export function portableCrc32(bytes: Uint8Array, crc: number): number {
  let sum = ~crc;
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (0xedb88320 & -(sum & 1));
  }
  return ~sum >>> 0;
}
