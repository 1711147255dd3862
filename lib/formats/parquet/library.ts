// hyparquet parses footers and page headers, and decodes and encodes values. Its own conversions and
// its assembly of rows are not used, since they round decimals, cut times and lose keys of maps.

import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { CompressionCodec, Compressors, parquetMetadata } from "hyparquet";
import type { parquetHeader } from "hyparquet/src/column.js";
import type { parseFloat16 } from "hyparquet/src/convert.js";
import type { decompressPage, readDataPage } from "hyparquet/src/datapage.js";
import { optionalPeer } from "../../util/optional-peer";

const peer = (name: string) => ({
  name,
  neededBy: "FileSource.parquet",
  install: "hyparquet@1.35",
});
const loadMain = optionalPeer(peer("hyparquet"), () => import("hyparquet"));
const loadParts = [
  optionalPeer(peer("hyparquet/src/column.js"), () => import("hyparquet/src/column.js")),
  optionalPeer(peer("hyparquet/src/datapage.js"), () => import("hyparquet/src/datapage.js")),
  optionalPeer(peer("hyparquet/src/convert.js"), () => import("hyparquet/src/convert.js")),
] as const;
const loadCompressors = optionalPeer(
  { name: "hyparquet-compressors", neededBy: "A Parquet file that is packed with zstd or LZ4" },
  () => import("hyparquet-compressors"),
);

export const loadWriter = optionalPeer(
  { name: "hyparquet-writer", neededBy: "FileSink.parquet", install: "hyparquet-writer@0.17" },
  () => import("hyparquet-writer"),
);

export interface Library {
  readonly parquetMetadata: typeof parquetMetadata;
  readonly parquetHeader: typeof parquetHeader;
  readonly decompressPage: typeof decompressPage;
  readonly readDataPage: typeof readDataPage;
  readonly parseFloat16: typeof parseFloat16;
}

export async function loadLibrary(): Promise<Library> {
  const { parquetMetadata } = await loadMain();
  const { parquetHeader } = await loadParts[0]();
  const { decompressPage, readDataPage } = await loadParts[1]();
  const { parseFloat16 } = await loadParts[2]();
  return { parquetMetadata, parquetHeader, decompressPage, readDataPage, parseFloat16 };
}

const NATIVE: Compressors = {
  GZIP: (bytes, length) => gunzipSync(bytes, { maxOutputLength: length }),
  BROTLI: (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length }),
};

/** Snappy is part of hyparquet itself. */
export async function compressorsFor(codec: CompressionCodec): Promise<Compressors> {
  return /^(ZSTD|LZ4)/.test(codec) ? (await loadCompressors()).compressors : NATIVE;
}
