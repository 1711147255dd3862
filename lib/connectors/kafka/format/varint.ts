// Kafka's variable-length integers: seven bits to a byte, the lowest first, and the sign in the
// very lowest. Arithmetic stands in for shifts, which would cut timestamps to 32 bits.

export function varintSize(value: number): number {
  let size = 1;
  for (let rest = value < 0 ? -value - 1 : value; rest >= 64; rest /= 128) size++;
  return size;
}

/** Returns the position after the number. */
export function writeVarint(bytes: Buffer, at: number, value: number): number {
  const magnitude = value < 0 ? -value - 1 : value;
  let low = (magnitude & 63) * 2 + (value < 0 ? 1 : 0);
  for (let rest = Math.floor(magnitude / 64); rest > 0; rest = Math.floor(rest / 128)) {
    bytes[at++] = low | 128;
    low = rest & 127;
  }
  bytes[at++] = low;
  return at;
}

/** Reads numbers, and bytes that follow their length. */
export class VarintReader {
  at = 0;

  constructor(private readonly source: Buffer) {}

  number(): number {
    const first = this.source[this.at++];
    let magnitude = (first & 127) >> 1;
    for (let byte = first, weight = 64; byte >= 128; weight *= 128) {
      byte = this.source[this.at++];
      magnitude += (byte & 127) * weight;
    }
    return first & 1 ? -magnitude - 1 : magnitude;
  }

  bytes(): Buffer | undefined {
    const length = this.number();
    return length < 0 ? undefined : this.source.subarray(this.at, (this.at += length));
  }
}
