import type { GraphOutline, OperatorOutline } from "../../graph/outline";
import { readersOf, type Branch } from "./branches";
import { round, stack, trace, widthOf, type Lane } from "./channels";
import type { Reach } from "./columns";
import { layOut, type Layout } from "./layout";
import { measure, shorten, type Measurements } from "./measurements";
import type { River, Gate, Stream } from "./river";

const middle = ({ left, right }: Reach): number => (left + right) / 2;

/** Draws a job as a river. Layout is slow, so it is redone only when a branch comes or goes. */
export class GraphLayout {
  private last: { key: string; layout: Layout } | undefined;

  draw(outline: GraphOutline, branches: readonly Branch[]): River {
    const measured = measure(outline, branches);
    const key = JSON.stringify(measured);
    if (this.last?.key !== key) this.last = { key, layout: layOut(measured) };
    return fill(outline.operators, branches, measured, this.last.layout);
  }
}

/** Sets each branch's width from its traffic, and its lane through the gates at its ends. */
function fill(
  operators: readonly OperatorOutline[],
  branches: readonly Branch[],
  { anchors, labels, links }: Measurements,
  layout: Layout,
): River {
  const largest = Math.max(...branches.map(({ count }) => count ?? 0));
  const widths = branches.map(({ count, kind }) =>
    count === undefined ? (kind === "main" ? 12 : 5) : widthOf(count, largest),
  );

  // Every link has an operator at one end and a branch's label at the other.
  const courses = links.map(({ from, to }, index) => {
    const via = layout.crossings[index];
    const leavesGate = from < operators.length;
    const [gate, box] = leavesGate ? [from, to] : [to, from];
    const branch = box - operators.length;
    const towards = (via.at(leavesGate ? 0 : -1) ?? layout.boxes[box]).y;
    const lane: Lane = { width: widths[branch], towards, offset: 0 };
    return { gate, branch, leavesGate, lane, via };
  });

  const gates = operators.map((operator, index) => {
    const span = (leaving: boolean): number =>
      stack(courses.filter((c) => c.gate === index && c.leavesGate === leaving).map((c) => c.lane));
    return placeGate(
      operator,
      anchors[index],
      layout.boxes[index],
      Math.max(span(true), span(false)),
    );
  });

  const streams = branches.map((branch, index): Stream => {
    const { id, from, name, kind, isOutput, count } = branch;
    const box = layout.boxes[operators.length + index];
    const own = courses.filter((course) => course.branch === index);
    const [trunk, ...forks] = own.map(({ gate, leavesGate, lane, via }): Reach[] => {
      const { left, right, y } = layout.boxes[gate];
      const { x } = gates[gate];
      return leavesGate
        ? [{ left: x, right, y: y + lane.offset }, ...via]
        : [...via, { left, right: x, y: y + lane.offset }];
    });
    const [first, ...others] = forks;
    const routes = [
      first ? [...trunk, box, ...first] : [...trunk, { ...box, right: middle(box) }],
      ...others.map((fork) => [{ ...box, left: middle(box) }, ...fork]),
    ];
    return {
      ...{ id, from, name, kind, isOutput, count },
      ...labels[index],
      x: middle(box),
      y: box.y,
      width: widths[index],
      path: routes.map(trace).join(""),
      readers: readersOf(branch),
    };
  });

  return { width: layout.width, height: layout.height, gates, streams };
}

function placeGate(
  { id, name, kind }: OperatorOutline,
  anchor: Gate["anchor"],
  box: Reach,
  span: number,
): Gate {
  const { y } = box;
  const height = round(Math.max(18, span + 6));
  const x = { start: box.left + 3, middle: middle(box), end: box.right - 3 }[anchor];
  const textX = x + { start: 11, middle: 0, end: -11 }[anchor];
  const [up, down] = anchor === "middle" ? [height / 2 + 6, height / 2 + 13] : [2, 12];
  const labelAt = { x: textX, y: round(y - up) };
  const kindAt = { x: textX, y: round(y + down) };
  return { id, name, kind, label: shorten(name), x, y, height, labelAt, kindAt, anchor };
}
