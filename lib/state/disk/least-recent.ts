const AGE_CLASSES = 512;

/** Only about in order, which takes a fraction of the time that sorting would. */
export function leastRecentFirst(rows: readonly number[], lastUse: readonly number[]): number[] {
  let [oldest, newest] = [Infinity, 0];
  for (const row of rows) {
    oldest = Math.min(oldest, lastUse[row]);
    newest = Math.max(newest, lastUse[row]);
  }
  // Ages are told apart by their ratios, so that a few very old keys do not blur the others.
  const count = Math.min(rows.length, AGE_CLASSES);
  const scale = (count - 1) / Math.log(newest - oldest + 2);
  const classes = Array.from({ length: count }, (): number[] => []);
  for (const row of rows)
    classes[Math.floor(scale * Math.log(newest - lastUse[row] + 1))].push(row);
  return ([] as number[]).concat(...classes.reverse());
}
