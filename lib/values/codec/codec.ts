import { explain } from "../refusal";
import type { TypeRegistry } from "../type-registry";
import { Decoder } from "./decoder";
import { Encoder } from "./encoder";

/** Writes values as tagged JSON, and reads them back exactly. See docs/stored-values.md. */
export class Codec {
  private readonly encoder: Encoder;
  private readonly decoder: Decoder;

  constructor(readonly types: TypeRegistry) {
    this.encoder = new Encoder(types);
    this.decoder = new Decoder(types);
  }

  /** Returns one line of well-formed Unicode. Plain data comes out as ordinary JSON. */
  encode(value: unknown): string {
    try {
      return escapeSeparators(JSON.stringify(this.encoder.toJson(value, 0)));
    } catch (thrown) {
      throw explain(thrown, value, this.encoder);
    }
  }

  decode(text: string): unknown {
    const json: unknown = JSON.parse(text);
    return text.includes("$") ? this.decoder.fromJson(json) : json;
  }
}

/** JSON leaves these two as they are, but some readers end a line at them. */
function escapeSeparators(json: string): string {
  if (!json.includes("\u2028") && !json.includes("\u2029")) return json;
  return json.replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
}

/**
 * How a value that JSON cannot hold is written: as an object whose first property is `$`.
 * Checkpoints contain these, so forms may be added but never changed. See docs/stored-values.md.
 */
export type Tagged =
  | { $: "undefined" }
  | { $: "number"; v: string }
  | { $: "bigint"; v: string }
  | { $: "boxed"; v: unknown }
  | { $: "object"; v: [name: string, value: unknown][] }
  | { $: "dictionary"; v: unknown }
  | { $: "Array"; length: number; v: unknown }
  | { $: "Map"; v: [key: unknown, value: unknown][] }
  | { $: "Set"; v: unknown[] }
  | { $: "Date"; v: number | null }
  | { $: "RegExp"; v: string; flags: string; lastIndex: number }
  | { $: "bytes"; type: string; v: string }
  | { $: "Error"; type: string; class: string | undefined; unlisted: unknown; v: unknown }
  | { $: "instance"; class: string; base: Tagged | undefined; v: unknown; ownConstructor?: true }
  | { $: "converted"; class: string; v: unknown };
