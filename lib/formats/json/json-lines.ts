import type { StandardSchemaV1 } from "@standard-schema/spec";
import { messageOf } from "../../util/describe";
import { validate } from "../../util/schema";
import { validatedOnDemand } from "../on-demand";
import { UnreadableRecord } from "../unreadable-record";
import type { LineFormat } from "../text/text-format";
import { splitLines } from "../text/line-ends";
import { exactJsonParser, type ExactJsonOptions } from "./exact-json";

interface JsonOptions extends ExactJsonOptions {
  readonly schema?: StandardSchemaV1 | undefined;
}

/** Makes a record of one JSON text, such as a line of a file or a Kafka message. */
export function jsonRecordParser(options: JsonOptions): (text: string) => unknown {
  const { schema } = options;
  const parse = exactJsonParser(options);
  return schema === undefined ? parse : (text) => validate(schema, parse(text));
}

export function jsonLines(options: JsonOptions): LineFormat {
  const { schema } = options;
  const parse = exactJsonParser(options);
  const format: LineFormat =
    (_file, wantsLine) =>
    ({ text, faults, firstLine }) => {
      const lines = splitLines(text);
      const records: unknown[] = [];
      const starts: number[] = [];
      for (let index = 0; index < lines.length; index++) {
        if (wantsLine?.(firstLine + index) === false) continue;
        const line = lines[index];
        try {
          const fault = faults?.between(index, index + 1);
          if (fault) throw fault;
          if (line[0] !== "{" && line.trim() === "") continue;
          records.push(parse(line));
        } catch (error) {
          records.push(new UnreadableRecord(line, explain(error, line)));
        }
        starts.push(index);
      }
      const texts = schema && starts.map((index) => lines[index]);
      const checked = texts ? validatedOnDemand(schema, records, texts) : records;
      return { records: checked, starts, lineCount: lines.length };
    };
  return Object.assign(format, { picksLines: true });
}

function explain(error: unknown, line: string): unknown {
  if ((error as Error | undefined)?.name !== "SyntaxError") return error;
  const hint = /[[{,]\s*$/.test(line.slice(-80))
    ? " JSON Lines has one whole value on each line. If the file is one JSON array, read it " +
      "with FileSource.jsonArray."
    : "";
  return new SyntaxError(`The line is not valid JSON: ${messageOf(error)}.${hint}`);
}
