import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";
import {
  type Column,
  countTangles,
  GAP,
  type Place,
  type Reach,
  spread,
  straighten,
} from "./columns";

const MARGIN = 20;
/** The room for a link that crosses a column. */
const CROSSING_HEIGHT = 22;
const ASIDE = 88;

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** What is to be laid out. Links name their ends by index in `boxes`. */
export interface Sketch {
  readonly boxes: readonly Size[];
  readonly links: readonly Link[];
}

export interface Link {
  readonly from: number;
  readonly to: number;
  /** A heavier link is kept shorter. */
  readonly weight: number;
  /**
   * How it runs, where there is room: level, or in from the side so that another can run level.
   * At most one link that leaves a box is not free.
   */
  readonly course: "level" | "aside" | "free";
}

export interface Layout extends Size {
  readonly boxes: readonly Reach[];
  /** For each link, where it crosses the columns between its ends. */
  readonly crossings: readonly (readonly Reach[])[];
}

/** Lays a graph out from left to right. Dagre chooses the columns and the order within them. */
export function layOut(sketch: Sketch): Layout {
  if (sketch.boxes.length === 0) return { width: MARGIN, height: MARGIN, boxes: [], crossings: [] };
  // The order in which the job was written suits a tree. Dagre's search for a better one depends
  // on where it starts, so it gets two starts.
  let best = arrange(sketch, { searches: false, isReversed: false });
  for (const isReversed of [false, true]) {
    if (best.tangles === 0) break;
    const other = arrange(sketch, { searches: true, isReversed });
    if (other.tangles < best.tangles) best = other;
  }
  const { columns, boxes, crossings } = best;
  straighten(columns);
  return { ...spread(columns, MARGIN), boxes, crossings };
}

interface Attempt {
  readonly searches: boolean;
  readonly isReversed: boolean;
}

interface Arrangement extends Pick<Layout, "boxes" | "crossings"> {
  readonly columns: readonly Column[];
  readonly tangles: number;
}

function arrange(sketch: Sketch, attempt: Attempt): Arrangement {
  const { nodes, edges } = runDagre(sketch, attempt);
  const columnsByX = new Map<number, Column>(nodes.map(({ x }) => [x!, []]));
  const place = ({ x, y, width = 0, height = CROSSING_HEIGHT }: EdgeLabel): Place => {
    const placed: Place = { width, height, left: 0, right: 0, y: y!, next: [] };
    columnsByX.get(x!)!.push(placed);
    return placed;
  };
  const boxes = nodes.map(place);
  const crossings = sketch.links.map(({ from, to, course }, index) => {
    const bends = edges[index].points!.slice(1, -1).filter(({ x }) => columnsByX.has(x));
    const via = bends.map(({ x, y }) => place({ x, y }));
    [...via, boxes[to]].reduce((previous, current) => {
      previous.next.push(current);
      const isAside = course === "aside" && current === boxes[to];
      if (course !== "free" || previous !== boxes[from]) {
        const offset = isAside ? (previous.y < current.y ? -ASIDE : ASIDE) : 0;
        previous.follows = { place: current, offset };
      }
      return current;
    }, boxes[from]);
    return via;
  });

  const columns = [...columnsByX].sort(([a], [b]) => a - b).map(([, column]) => column);
  return { columns, boxes, crossings, tangles: countTangles(columns) };
}

function runDagre(
  { boxes, links }: Sketch,
  { searches, isReversed }: Attempt,
): { nodes: NodeLabel[]; edges: EdgeLabel[] } {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir: "LR", nodesep: GAP, edgesep: CROSSING_HEIGHT + GAP });
  const nodes = boxes.map((size): NodeLabel => ({ ...size }));
  const edges = links.map(({ weight }): EdgeLabel => ({ weight }));
  nodes.forEach((node, index) => graph.setNode(`${index}`, node));
  for (const index of isReversed ? [...links.keys()].reverse() : links.keys()) {
    graph.setEdge(`${links[index].from}`, `${links[index].to}`, edges[index]);
  }
  layout(graph, { disableOptimalOrderHeuristic: !searches });
  return { nodes, edges };
}
