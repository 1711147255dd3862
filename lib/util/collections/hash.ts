/** Where a hash starts. It is random, so that no input can be made to collide. */
const SEED = (Math.random() * 2 ** 32) | 0;

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

// These hashes are for tables in memory: they differ from one process to the next.

export function hashText(text: string): number {
  let hash = SEED;
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash;
}

export function hashNumber(number: number): number {
  float[0] = number + 0; // -0 becomes 0.
  return mix(mix(mix(SEED, halves[0]), halves[1]), 0);
}

function mix(hash: number, bits: number): number {
  const product = Math.imul(hash ^ bits, 0x9e3779b1);
  return product ^ (product >>> 15);
}
