import { exactJsonParser } from "../../../formats/json/exact-json";
import type { ValueType } from "../catalog";
import type { Texts } from "../session";

/** Makes a value of the text that the server prints. */
export type Decoder = (text: string) => unknown;

export type Row = Record<string, unknown>;

const parseJson = exactJsonParser({ largeIntegers: "bigint" });

/** A type that no JavaScript value holds exactly stays text. */
export function decoderOf({ name, items }: ValueType): Decoder {
  if (items) return arrayDecoder(decoderOf(items.type), items.delimiter);
  switch (name) {
    case "bool":
      return (text) => text === "t";
    case "int2":
    case "int4":
    case "oid":
    case "float4":
    case "float8":
      return Number;
    case "int8":
      return BigInt;
    case "bytea":
      return (text) => Buffer.from(text.slice(2), "hex");
    case "json":
    case "jsonb":
      return (text) => parseJson(quoteLongFractions(text));
    case "timestamp":
    case "timestamptz":
      return (text) => (text.endsWith("BC") ? text : text.replace(" ", "T").replace(/\+00$/, "Z"));
    default:
      return (text) => text;
  }
}

/** Makes rows of columns' texts. A text that is `undefined` gives no property. */
export function rowDecoder(
  columns: readonly { name: string; type: ValueType }[],
): (texts: readonly (Texts[number] | undefined)[]) => Row {
  const decoders = columns.map(({ type }) => decoderOf(type));
  // A copy of this has even "__proto__" as a property of its own.
  const blank: Row = Object.fromEntries(columns.map(({ name }) => [name, null]));
  return (texts) => {
    const row = { ...blank };
    for (let index = 0; index < columns.length; index++) {
      const text = texts[index];
      if (text === undefined) delete row[columns[index].name];
      else if (text !== null) row[columns[index].name] = decoders[index](text);
    }
    return row;
  };
}

const STRING_OR_FRACTION = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+\.\d+(?:e[-+]?\d+)?/gi;

/** Turns each fraction that has more digits than a number keeps into a string. */
function quoteLongFractions(json: string): string {
  if (!/[\d.]{17}/.test(json)) return json;
  const digitsOf = (text: string) => text.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");
  return json.replace(STRING_OR_FRACTION, (token) =>
    token[0] === '"' || digitsOf(token) === digitsOf(String(Number(token))) ? token : `"${token}"`,
  );
}

function arrayDecoder(decodeItem: Decoder, delimiter: string): Decoder {
  return (text) => {
    const open: unknown[][] = [[]];
    // Bounds such as "[0:1]=" come first if the array does not start at 1.
    for (let at = text.indexOf("{"); at < text.length; at++) {
      const items = open.at(-1)!;
      const start = at;
      if (text[at] === "{") {
        open.push([]);
        items.push(open.at(-1));
      } else if (text[at] === "}") {
        open.pop();
      } else if (text[at] === '"') {
        for (at++; text[at] !== '"'; at++) if (text[at] === "\\") at++;
        items.push(decodeItem(text.slice(start + 1, at).replace(/\\(.)/gs, "$1")));
      } else if (text[at] !== delimiter) {
        while (text[at + 1] !== delimiter && text[at + 1] !== "}") at++;
        const item = text.slice(start, at + 1);
        items.push(item === "NULL" ? null : decodeItem(item));
      }
    }
    return open[0][0];
  };
}
