const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

/** The partition that Java's producer picks for a key: MurmurHash2 without its sign bit. */
export function partitionForKey(key: Uint8Array, partitionCount: number): number {
  const { length } = key;
  let hash = SEED ^ length;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const word = key[at] | (key[at + 1] << 8) | (key[at + 2] << 16) | (key[at + 3] << 24);
    const mixed = Math.imul(word, MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(mixed ^ (mixed >>> 24), MIX);
  }
  if (at < length) {
    for (let shift = 0; at < length; shift += 8) hash ^= key[at++] << shift;
    hash = Math.imul(hash, MIX);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return ((hash ^ (hash >>> 15)) & 0x7fffffff) % partitionCount;
}
