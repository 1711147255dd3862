import { CheckpointCoordinator } from "../../lib/checkpoints/coordinator";
import { DirectoryStore } from "../../lib/checkpoints/directory-store";
import { History } from "../../lib/checkpoints/history";
import { Dataflow } from "../../lib/runtime/dataflow";
import { Warnings } from "../../lib/runtime/reporting/warnings";
import { SystemClock } from "../../lib/time/clock";
import { environment, folders } from "./support";

const { signal } = new AbortController();

function attemptOfOneSource() {
  const { env } = environment();
  env.fromData([1]).uid("op");
  const options = { clock: new SystemClock(), warnings: new Warnings({}), checkpointing: true };
  return new Dataflow(env.builder.plan(), options).attempt;
}

test("the state of several participants is stored as one, and only then do they commit", async () => {
  const store = await DirectoryStore.open(folders().directory, signal);
  const stored = async () =>
    (await store.load(signal)).operators[0].sections.map(({ name, entries }) => [
      name,
      Array.from(entries, ({ value }) => value),
    ]);
  const seenAtCommit = [];
  const participant = (key) => ({
    async snapshot(_barrier, _mode, onCut) {
      onCut();
      const sections = ["keyed", "shared", "split", "union", "local"].map((scope) => ({
        name: scope,
        scope,
        complete: true,
        entries: [{ id: scope === "keyed" ? key : "0", value: key }],
      }));
      return new Map([["op", sections]]);
    },
    halt() {},
    counts: () => new Map([["op", { name: "Op", recordsOut: 2, sideOutputs: { [key]: 1 } }]]),
    commit: async () => void seenAtCommit.push(await stored()),
  });
  const history = new History();
  const participants = [participant("a"), participant("b")];
  await new CheckpointCoordinator(attemptOfOneSource(), participants, store, history).checkpoint({
    checkpointId: 1,
    final: false,
    ending: undefined,
    isSavepoint: false,
  });
  await store.close();

  const expected = [
    ["keyed", ["a", "b"]],
    ["shared", ["a"]],
    ["split", ["a", "b"]],
    ["union", ["a", "b"]],
  ];
  expect(seenAtCommit).toEqual([expected, expected]);
  expect(history.latestCounts.get("op")).toEqual({
    name: "Op",
    recordsOut: 4,
    sideOutputs: { a: 1, b: 1 },
  });
});
