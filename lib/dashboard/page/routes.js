// Questions about how a river's branches connect.

const feeding = ({ streams }, gateId) => streams.filter(({ readers }) => readers.includes(gateId));
const leaving = ({ streams }, gateId) => streams.filter(({ from }) => from === gateId);

const upstreamOf = (river, { from }) => feeding(river, from);
const downstreamOf = (river, { readers }) => readers.flatMap((id) => leaving(river, id));

export const sourcesOf = ({ river, operators }) =>
  operators.filter(({ id }) => feeding(river, id).length === 0);

export function describeRoute({ gates }, { from, name, kind, readers, remarks }) {
  const nameOf = (id) => gates.find((gate) => gate.id === id).name;
  const end = readers.length > 0 ? readers.map(nameOf).join(", ") : remarks.at(-1);
  return `${kind === "main" ? "Main output" : name}: ${nameOf(from)} → ${end}`;
}

/** The branch that stands for an operator: what leaves it, or for a sink what enters it. */
export const streamOfGate = (river, id) => leaving(river, id)[0] ?? feeding(river, id)[0];

/** A branch, and all that its records come from or go on to. */
export function courseThrough(river, stream) {
  const explore = (step) => {
    const found = new Set([stream]);
    for (const each of found) for (const next of step(river, each)) found.add(next);
    return found;
  };
  return new Set([...explore(upstreamOf), ...explore(downstreamOf)]);
}

/** Left and right follow the water. Up and down go column by column, through every branch. */
export function neighbour(river, stream, key) {
  const nearest = (streams) =>
    streams.toSorted((a, b) => Math.abs(a.y - stream.y) - Math.abs(b.y - stream.y))[0];
  const inOrder = river.streams.toSorted((a, b) => a.x - b.x || a.y - b.y);
  const moves = {
    ArrowLeft: () => nearest(upstreamOf(river, stream)),
    ArrowRight: () => nearest(downstreamOf(river, stream)),
    ArrowUp: () => inOrder[inOrder.indexOf(stream) - 1],
    ArrowDown: () => inOrder[inOrder.indexOf(stream) + 1],
    Home: () => inOrder[0],
    End: () => inOrder.at(-1),
  };
  return key in moves ? (moves[key]() ?? stream) : undefined;
}
