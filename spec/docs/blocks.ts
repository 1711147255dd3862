import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../support/files";

export const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(projectRoot, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
].map((path) => ({ path, text: readFileSync(join(projectRoot, path), "utf8") }));

// The files of that page import each other, and spec/package follows it in a project of its own.
const pagesOfExamples = pages.filter(({ path }) => path !== "docs/getting-started.md");

const FENCE = /^(?:<!-- (.+) -->\n\n?)?```(\w*)\n([^]*?)^```$/gm;

/**
 * The TypeScript blocks of all pages. A `text` block that follows one, with at most a line of prose
 * between, is its `output`. A comment above it may say "compile only", or "file: PATH".
 */
export const examples = pagesOfExamples.flatMap(({ path, text }) => {
  const blocks = [...text.matchAll(FENCE)];
  return blocks.flatMap((block, index) => {
    const [whole, note = "", language, code] = block;
    if (language !== "ts") return [];
    const next = blocks[index + 1];
    const between = text.slice(block.index + whole.length, next?.index).trim();
    return {
      place: `${path}:${text.slice(0, block.index).split("\n").length}`,
      code,
      file: /^file: (.+)/.exec(note)?.[1],
      runs: note !== "compile only",
      output: next?.[2] === "text" && !between.includes("\n") ? next[3] : undefined,
    };
  });
});

export const outputBlockCount = pagesOfExamples.reduce(
  (count, { text }) => count + (text.match(/^```text$/gm)?.length ?? 0),
  0,
);
