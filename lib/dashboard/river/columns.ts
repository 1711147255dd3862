/** The least room between neighbours in a column. */
export const GAP = 6;

/** A level stretch across one column. A stream bends only between columns, so it misses every label. */
export interface Reach {
  left: number;
  right: number;
  y: number;
}

/** A box in a column, or the room for a link that crosses the column. */
export interface Place extends Reach {
  readonly width: number;
  readonly height: number;
  /** What it leads to in the next column. */
  readonly next: Place[];
  /** The one of those that it keeps level with, or at an offset from. */
  follows?: { readonly place: Place; readonly offset: number };
}

export type Column = Place[];

/** How many pairs of links cross each other. */
export function countTangles(columns: readonly Column[]): number {
  let tangles = 0;
  for (const column of columns) {
    const links = column.flatMap(({ y, next }) => next.map((to) => ({ from: y, to: to.y })));
    for (const a of links) tangles += links.filter((b) => a.from < b.from && a.to > b.to).length;
  }
  return tangles;
}

/** Moves each place towards the one that it follows, as far as its neighbours allow. */
export function straighten(columns: readonly Column[]): void {
  const clearance = (a: Place, b: Place): number => (a.height + b.height) / 2 + GAP;
  for (const column of columns.toReversed()) {
    column.sort((a, b) => a.y - b.y);
    // Down and up again, as one move can make room for another.
    for (const index of [...column.keys(), ...[...column.keys()].reverse()]) {
      const [above, place, below] = [column[index - 1], column[index], column[index + 1]];
      const least = above ? above.y + clearance(above, place) : -Infinity;
      const most = below ? below.y - clearance(place, below) : Infinity;
      const wanted = place.follows ? place.follows.place.y + place.follows.offset : place.y;
      place.y = Math.max(least, Math.min(most, wanted));
    }
  }
}

/** Sets columns side by side, further apart where a stream must bend far. Returns the whole size. */
export function spread(
  columns: readonly Column[],
  margin: number,
): { width: number; height: number } {
  let left = margin;
  for (const column of columns) {
    const right = left + Math.max(...column.map(({ width }) => width));
    for (const place of column) Object.assign(place, { left, right });
    const drops = column.flatMap(({ y, next }) => next.map((each) => Math.abs(each.y - y)));
    left = right + Math.round(14 + Math.min(140, 7.5 * Math.sqrt(Math.max(0, ...drops))));
  }
  const places = columns.flat();
  const top = Math.min(...places.map(({ y, height }) => y - height / 2)) - margin;
  for (const place of places) place.y -= top;
  const bottom = Math.max(...places.map(({ y, height }) => y + height / 2));
  return { width: columns.at(-1)![0].right + margin, height: Math.ceil(bottom + margin) };
}
