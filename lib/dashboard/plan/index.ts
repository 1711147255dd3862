import type { GraphOutline } from "../../graph/outline";
import { checkChoice } from "../../util/arguments";
import { drawSvg } from "./svg";
import { drawMermaid, drawText } from "./text";

export type PlanFormat = "text" | "mermaid" | "svg";

const FORMATS: readonly PlanFormat[] = ["text", "mermaid", "svg"];

/** Draws a job's graph. The result ends with a line break. */
export function drawPlan(outline: GraphOutline, format: PlanFormat): string {
  checkChoice("The plan's format", format, FORMATS);
  const lines = { text: drawText, mermaid: drawMermaid, svg: drawSvg }[format](outline);
  return `${lines.join("\n")}\n`;
}
