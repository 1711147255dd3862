import type { StandardSchemaV1 } from "@standard-schema/spec";
import { exactJsonParser } from "../../../formats/json/exact-json";
import { messageOf } from "../../../util/describe";
import { validate } from "../../../util/schema";
import { UnreadableRecord } from "../../source";
import type { JsonLinesReadOptions } from "../read-options";
import type { BlockParser, Format } from "./format";
import { splitLines } from "./line-ends";

export function jsonLines(
  options: JsonLinesReadOptions & { readonly schema?: StandardSchemaV1 | undefined },
): Format {
  const { schema } = options;
  const parse = exactJsonParser(options);
  const parseBlock: BlockParser = ({ text, faults }) => {
    const lines = splitLines(text);
    const records: unknown[] = [];
    const starts: number[] = [];
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index];
      try {
        if (faults?.has(index)) throw faults.get(index);
        if (line[0] !== "{" && line.trim() === "") continue;
        const value = parse(line);
        records.push(schema === undefined ? value : validate(schema, value));
      } catch (error) {
        records.push(new UnreadableRecord(line, explain(error, line)));
      }
      starts.push(index);
    }
    return { records, starts, lineCount: lines.length };
  };
  return () => parseBlock;
}

function explain(error: unknown, line: string): unknown {
  if ((error as Error | undefined)?.name !== "SyntaxError") return error;
  const hint = /[[{,]\s*$/.test(line.slice(-80))
    ? " JSON Lines has one whole value on each line. If the file is one JSON array, convert it " +
      "with: jq -c '.[]'"
    : "";
  return new SyntaxError(`The line is not valid JSON: ${messageOf(error)}.${hint}`);
}
