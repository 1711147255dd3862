import { Decoder } from "./decoder";
import { Encoder } from "./encoder";
import { explain } from "./refusal";
import type { TypeRegistry } from "./type-registry";

/** JSON leaves these as they are, but some readers end a line at them. */
const LINE_SEPARATORS = /[\u2028\u2029]/g;

/** Writes values as tagged JSON, and reads them back exactly. See docs/stored-values.md. */
export class Codec {
  private readonly encoder: Encoder;
  private readonly decoder: Decoder;

  constructor(types: TypeRegistry) {
    this.encoder = new Encoder(types);
    this.decoder = new Decoder(types);
  }

  /** Returns one line of well-formed Unicode. Plain data comes out as ordinary JSON. */
  encode(value: unknown): string {
    try {
      return JSON.stringify(this.encoder.toJson(value, 0)).replace(
        LINE_SEPARATORS,
        escapeSeparator,
      );
    } catch (thrown) {
      throw explain(thrown, value, this.encoder);
    }
  }

  decode(text: string): unknown {
    const json: unknown = JSON.parse(text);
    return text.includes("$") ? this.decoder.fromJson(json) : json;
  }
}

function escapeSeparator(separator: string): string {
  return separator === "\u2028" ? "\\u2028" : "\\u2029";
}
