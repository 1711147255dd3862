import { CheckpointCoordinator } from "../../lib/checkpoints/coordinator";
import { DirectoryStore } from "../../lib/checkpoints/directory-store";
import { History, sumOfCounts } from "../../lib/checkpoints/history";
import { combineSnapshots } from "../../lib/checkpoints/redistribution";
import { Dataflow } from "../../lib/runtime/dataflow";
import { Warnings } from "../../lib/runtime/reporting/warnings";
import { SystemClock } from "../../lib/time/clock";
import { Codec } from "../../lib/values/codec/codec";
import { TypeRegistry } from "../../lib/values/type-registry";
import { environment, folders } from "./support";

const { signal } = new AbortController();

function attemptOfOneSource(tolerableFailures = 0) {
  const { env } = environment();
  env.getCheckpointConfig().setTolerableCheckpointFailureNumber(tolerableFailures);
  env.fromData([1]).uid("op");
  const options = {
    clock: new SystemClock(),
    warnings: new Warnings({ onWarning() {} }),
    checkpointing: true,
  };
  return new Dataflow(env.builder.plan(), options).attempt;
}

test("the state of several instances is stored as one, and only then committed", async () => {
  const store = await DirectoryStore.open(folders().directory, signal);
  const stored = async () =>
    (await store.load(signal)).operators[0].sections.map(({ name, entries }) => [
      name,
      Array.from(entries, ({ value }) => value),
    ]);
  const seenAtCommit = [];
  const snapshotOf = (key) => {
    const sections = ["keyed", "shared", "split", "union", "local"].map((scope) => ({
      name: scope,
      scope,
      complete: true,
      entries: [{ id: scope === "keyed" ? key : "0", value: key }],
    }));
    return new Map([["op", sections]]);
  };
  const countsOf = (key) =>
    new Map([["op", { name: "Op", recordsOut: 2, sideOutputs: { [key]: 1 } }]]);
  const job = {
    async snapshot(_barrier, _mode, onCut) {
      onCut();
      return combineSnapshots(["a", "b"].map(snapshotOf), new Codec(new TypeRegistry()));
    },
    halt() {},
    counts: () => sumOfCounts(["a", "b"].map(countsOf)),
    commit: async () => void seenAtCommit.push(await stored()),
  };
  const history = new History();
  await new CheckpointCoordinator(attemptOfOneSource(), job, store, history).checkpoint({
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
  expect(seenAtCommit).toEqual([expected]);
  expect(history.latestCounts.get("op")).toEqual({
    name: "Op",
    recordsOut: 4,
    sideOutputs: { a: 1, b: 1 },
  });
});

test("changes that can be neither stored nor kept for the next checkpoint fail the job", async () => {
  const store = await DirectoryStore.open(folders().directory, signal);
  const entries = {
    [Symbol.iterator]() {
      throw new Error("ENOSPC");
    },
  };
  const job = {
    snapshot: async ({ checkpointId }) =>
      new Map([["op", [{ name: "n", scope: "keyed", complete: checkpointId === 1, entries }]]]),
  };
  const attempt = attemptOfOneSource(10);
  const coordinator = new CheckpointCoordinator(attempt, job, store);
  await coordinator.checkpoint({ checkpointId: 1 });
  expect(attempt.failure).toBeUndefined();
  await expect(coordinator.checkpoint({ checkpointId: 2 })).rejects.toThrow(/merge.*ENOSPC/);
  expect(attempt.failure).toBeDefined();
  await store.close();
});
