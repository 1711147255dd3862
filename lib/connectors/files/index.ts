export { FileSink } from "./file-sink";
export { FileSource } from "./file-source";
export type {
  CsvColumns,
  CsvReadOptions,
  CsvRow,
  FileReadOptions,
  JsonLinesReadOptions,
} from "../../formats/options";
export type { CsvWriteOptions, FileWriteOptions } from "../../formats/options";
export type {
  ParquetColumns,
  ParquetReadOptions,
  ParquetRow,
  ParquetType,
  ParquetWriteOptions,
} from "../../formats/parquet/options";
