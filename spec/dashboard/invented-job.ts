/** An outline from lines such as `["route", "process", "flights"]`, with `"route:tag"` for a tag. */
export function outlineOf(rows) {
  const operators = rows.map(([name, kind, , more]) => ({
    id: name,
    name,
    kind,
    lateTags: [],
    errorTag: undefined,
    ...more,
  }));
  const edges = rows.flatMap(([to, , inputs = []]) =>
    [inputs].flat().map((input) => {
      const [from, tag] = typeof input === "string" ? input.split(":") : [];
      const edge = { from, to, tag, sideInput: undefined, partitioning: "forward" };
      return typeof input === "string" ? edge : { ...edge, ...input };
    }),
  );
  return { operators, edges };
}

/** A job's status, with counts by operator id. */
export function statusOf(outline, counts = {}, more = {}) {
  const operators = outline.operators.map(({ id, name }) => ({
    id,
    name,
    recordsIn: 0,
    recordsOut: 0,
    sideOutputs: {},
    lateRecordsDropped: 0,
    recordsFailed: 0,
    watermark: undefined,
    backpressureMs: 0,
    progress: undefined,
    ...counts[id],
  }));
  const job = { name: "orders", state: "running", startedAt: 1_700_000_000_000, restarts: 0 };
  return {
    ...job,
    failure: undefined,
    checkpoints: undefined,
    warnings: [],
    outline,
    operators,
    ...more,
  };
}

export const orders = outlineOf([
  ["orders", "source"],
  ["rates", "source"],
  ["route", "process", ["orders", { from: "rates", sideInput: "rate" }], { errorTag: "bad" }],
  ["totals", "window", { from: "route", partitioning: "hash" }, { lateTags: ["stragglers"] }],
  ["store", "sink", "totals"],
  ["review", "sink", ["route:large", "totals:stragglers"]],
]);

/** Fifty operators: two sources, a router, and six regions that each split again. */
export const fifty = outlineOf([
  ["web orders", "source"],
  ["shop orders", "source"],
  ["exchange rates", "source"],
  ["parse", "map", ["web orders", "shop orders"], { errorTag: "unparsed" }],
  ["route", "process", ["parse", { from: "exchange rates", sideInput: "rates" }]],
  ["quarantine", "sink", "parse:unparsed"],
  ...["north", "south", "east", "west", "islands", "export"].flatMap((region) => [
    [`${region} price`, "map", `route:${region}`],
    [`${region} fraud`, "process", `${region} price`],
    [`${region} alerts`, "sink", `${region} fraud:suspect`],
    [`${region} hourly`, "window", `${region} fraud`, { lateTags: ["late"] }],
    [`${region} repair`, "sink", `${region} hourly:late`],
    [`${region} format`, "map", `${region} hourly`],
    [`${region} report`, "sink", `${region} format`],
  ]),
  ["rank", "window", ["north hourly", "south hourly"]],
  ["leaderboard", "sink", "rank"],
]);
