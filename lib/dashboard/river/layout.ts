import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";

const MARGIN = 20;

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
  readonly label?: Size | undefined;
}

/** A level stretch across one column. Water bends only between columns, so it misses every label. */
export interface Reach {
  left: number;
  right: number;
  readonly y: number;
}

export interface Layout extends Size {
  readonly boxes: readonly Reach[];
  /** For each link, the columns that it crosses between its ends, and its label's place. */
  readonly links: readonly { readonly via: readonly Reach[]; readonly label: Reach | undefined }[];
}

/** Lays a graph out from left to right. Dagre gives each box its column and its height on the page. */
export function layOut({ boxes, links }: Sketch): Layout {
  if (boxes.length === 0) return { width: 2 * MARGIN, height: 2 * MARGIN, boxes: [], links: [] };
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir: "LR", nodesep: 8, edgesep: 22, marginy: MARGIN });
  const nodes = boxes.map((size): NodeLabel => ({ ...size }));
  const edges = links.map(({ weight, label }): EdgeLabel => ({ weight, labelpos: "c", ...label }));
  nodes.forEach((node, index) => graph.setNode(`${index}`, node));
  links.forEach(({ from, to }, index) => graph.setEdge(`${from}`, `${to}`, edges[index]));
  layout(graph);

  const columns = new Map<number, Column>();
  const place = ({ x, y, width = 0 }: EdgeLabel): Reach => {
    const column = columns.get(x!) ?? { width: 0, drop: 0, reaches: [] };
    const reach = { left: x!, right: x!, y: y! };
    columns.set(x!, column);
    column.width = Math.max(column.width, width);
    column.reaches.push(reach);
    return reach;
  };
  const placedBoxes = nodes.map(place);
  const labels = edges.map((edge, index) => links[index].label && place(edge));
  const placedLinks = links.map(({ from, to }, index) => {
    const bends = edges[index].points!.slice(1, -1).filter(({ x }) => columns.has(x));
    const via = bends.map(({ x, y }) => place({ x, y }));
    let { y } = placedBoxes[from];
    for (const reach of [...via, placedBoxes[to]]) {
      const column = columns.get(reach.left)!;
      column.drop = Math.max(column.drop, Math.abs(reach.y - y));
      y = reach.y;
    }
    return { via, label: labels[index] };
  });

  const width = spread([...columns].sort(([a], [b]) => a - b).map(([, column]) => column));
  const lowest = placedLinks.flatMap(({ via }) => via.map(({ y }) => y + 2 * MARGIN));
  const height = Math.max(graph.graph().height!, ...lowest);
  return { width, height, boxes: placedBoxes, links: placedLinks };
}

interface Column {
  width: number;
  /** The furthest that a link rises or falls on its way in. */
  drop: number;
  readonly reaches: Reach[];
}

/** Sets columns side by side, further apart where links must bend far. Returns the whole width. */
function spread(columns: readonly Column[]): number {
  let right = MARGIN;
  columns.forEach(({ width, drop, reaches }, index) => {
    const left = index === 0 ? right : right + Math.round(14 + Math.min(130, 7 * Math.sqrt(drop)));
    right = left + width;
    for (const reach of reaches) Object.assign(reach, { left, right });
  });
  return right + MARGIN;
}
