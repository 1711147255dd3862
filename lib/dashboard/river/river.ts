import type { Branch } from "./branches";

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** A job drawn as a river, in pixels. The page and the SVG plan only paint it. */
export interface River {
  readonly width: number;
  readonly height: number;
  readonly gates: readonly Gate[];
  readonly streams: readonly Stream[];
}

/** An operator, drawn as a bar across its streams and centred on the point. */
export interface Gate extends Point {
  readonly id: string;
  readonly name: string;
  readonly kind: string;
  readonly label: string;
  readonly height: number;
  /** The labels' baselines, and how the text is aligned to them. */
  readonly labelAt: Point;
  readonly kindAt: Point;
  readonly anchor: "start" | "middle" | "end";
}

export interface StreamLabel {
  readonly label: string;
  readonly labelWidth: number;
  /** Shown above the label. */
  readonly remarks: readonly string[];
  /** Shown below it, if the branch feeds a side input. */
  readonly note: string;
}

/** A branch. Its label is centred on the point. */
export interface Stream extends Point, StreamLabel, Omit<Branch, "edges" | "tag"> {
  readonly width: number;
  /** SVG path data, from the operator to each reader. */
  readonly path: string;
  readonly readers: readonly string[];
}
