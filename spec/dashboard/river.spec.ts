import fc from "fast-check";
import { findBranches } from "../../lib/dashboard/river/branches";
import { GraphLayout } from "../../lib/dashboard/river/graph-layout";
import { shorten } from "../../lib/dashboard/river/measurements";
import { orders, outlineOf, statusOf } from "./invented-job";

function draw(outline, counts = {}, cartographer = new GraphLayout()) {
  return cartographer.draw(outline, findBranches(outline, statusOf(outline, counts).operators));
}

const leaving = (river, id) =>
  river.streams
    .filter(({ from }) => from === id)
    .map(({ name, kind, count, remarks }) => [name, kind, count, ...remarks]);

test("late, failed and unread branches are marked", () => {
  const river = draw(orders, {
    route: { recordsOut: 90, recordsFailed: 2, sideOutputs: { large: 8, bad: 2, audit: 5 } },
    totals: { recordsOut: 9, sideOutputs: { stragglers: 1 } },
  });
  expect(leaving(river, "route")).toEqual([
    ["", "main", 90],
    ["large", "side", 8],
    ["bad", "failed", 2, "failed", "unread"],
    ["audit", "side", 5, "unread"],
  ]);
  expect(leaving(river, "totals")).toEqual([
    ["", "main", 9],
    ["stragglers", "late", 1, "late"],
  ]);
});

test("dropped late records and an unread main output have branches too", () => {
  const outline = outlineOf([
    ["in", "source"],
    ["totals", "window", "in"],
  ]);
  expect(leaving(draw(outline), "totals")).toEqual([]);
  const river = draw(outline, { totals: { recordsOut: 4, lateRecordsDropped: 3 } });
  expect(leaving(river, "totals")).toEqual([
    ["", "main", 4, "unread"],
    ["late", "late", 3, "dropped"],
  ]);
});

test("a flood of unread tags shares one branch, and no record goes uncounted", () => {
  const sideOutputs = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`user ${n}`, 2]));
  const branches = leaving(draw(orders, { orders: { sideOutputs } }), "orders");
  expect(branches).toHaveLength(8);
  expect(branches.at(-1)).toEqual(["494 more", "side", 988, "unread"]);
});

test("a tag named like a property of every object counts from zero", () => {
  const outline = outlineOf([
    ["in", "source"],
    ["out", "sink", "in:constructor"],
  ]);
  expect(leaving(draw(outline), "in")).toEqual([["constructor", "side", 0]]);
});

test("more traffic makes a branch wider, and moves nothing", () => {
  const cartographer = new GraphLayout();
  const [before, after] = [10, 500].map((large) =>
    draw(orders, { route: { recordsOut: 1000, sideOutputs: { large } } }, cartographer),
  );
  const widthOf = ({ streams }) => streams.find(({ name }) => name === "large").width;
  const places = ({ gates, streams }) => [...gates, ...streams].map(({ x, y }) => [x, y]);
  expect(widthOf(after)).toBeGreaterThan(2 * widthOf(before));
  expect(places(after)).toEqual(places(before));
});

test("a long name keeps both its ends", () => {
  expect(shorten("/var/data/exports/2013/february/cancelled.jsonl")).toBe(
    "/var/data/ex…elled.jsonl",
  );
});

const input = fc.record({
  from: fc.nat(),
  tag: fc.constantFrom(undefined, undefined, "a", "a rather longer tag"),
  sideInput: fc.constantFrom(undefined, undefined, undefined, "view"),
});
const outlines = fc.array(fc.array(input, { maxLength: 3 }), { maxLength: 12 }).map((rows) =>
  outlineOf(
    rows.map((inputs, n) => {
      const edges = n === 0 ? [] : inputs.map((each) => ({ ...each, from: `op ${each.from % n}` }));
      return [`op ${n}`, edges.length === 0 ? "source" : "process", edges];
    }),
  ),
);

test("in any graph water runs left to right, and nothing overlaps or leaves the picture", () => {
  fc.assert(
    fc.property(outlines, (outline) => {
      const { width, height, gates, streams } = draw(outline);
      const xOf = (id) => gates.find((gate) => gate.id === id).x;
      for (const { from, x, readers, path } of streams) {
        expect(path).toMatch(/^M[\d. MHC]+$/);
        expect(x).toBeGreaterThan(xOf(from));
        for (const reader of readers) expect(xOf(reader)).toBeGreaterThan(x);
      }
      const boxes = [
        ...gates.map(({ x, y }) => ({ x, y, width: 6 })),
        ...streams.map(({ x, y, labelWidth }) => ({ x, y, width: labelWidth })),
      ];
      const touch = (a, b) =>
        Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < 34;
      expect(boxes.filter((a) => boxes.some((b) => a !== b && touch(a, b)))).toEqual([]);
      expect(boxes.filter(({ x, y }) => !(x > 0 && x < width && y > 0 && y < height))).toEqual([]);
    }),
    { numRuns: 60 },
  );
});
