/** A length of time for a message, in the largest unit that suits it. */
export function describeDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))} s`;
  let amount = ms / 1000;
  for (const [unit, perNext] of [
    ["s", 60],
    ["min", 60],
    ["h", 24],
    ["days", 365],
  ] as const) {
    if (amount < 2 * perNext) return `${Math.round(amount)} ${unit}`;
    amount /= perNext;
  }
  return `${Math.round(amount)} years`;
}
