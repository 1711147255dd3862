import fc from "fast-check";
import { TransactionalIds } from "../../lib/connectors/kafka/sink/transactional-ids";

test("no id is used again while a checkpoint that may be restored holds it", () => {
  const steps = fc.array(fc.constantFrom("barrier", "complete", "complete latest", "restore"), {
    size: "large",
  });
  fc.assert(
    fc.property(steps, (schedule) => {
      const instance = { subtask: 0, parallelism: 1 };
      let ids = new TransactionalIds("p", instance, []);
      let durable = { id: 0, state: ids.snapshot() };
      let underWay = [];
      for (const step of schedule) {
        if (step === "barrier") {
          const transactionalId = ids.take();
          const held = [durable, ...underWay].flatMap(({ state }) => state.pending);
          expect(held.map((t) => t.transactionalId)).not.toContain(transactionalId);
          const id = (underWay.at(-1) ?? durable).id + 1;
          ids.onBarrier(id, { transactionalId });
          underWay.push({ id, state: ids.snapshot() });
        } else if (step === "restore") {
          underWay = [];
          ids = new TransactionalIds("p", instance, [durable.state]);
          for (const transaction of durable.state.pending) ids.onCommit(transaction);
        } else if (underWay.length > 0) {
          const completed = underWay.splice(0, step === "complete" ? 1 : underWay.length);
          const earlier = durable.state.pending;
          durable = completed.at(-1);
          for (const transaction of durable.state.pending) {
            if (!earlier.includes(transaction)) ids.onCommit(transaction);
          }
          ids.onCheckpointComplete(durable.id);
        }
      }
    }),
  );
});

test("after rescaling, each old id has exactly one instance that cleans up after it", () => {
  fc.assert(
    fc.property(fc.nat(40), fc.integer({ min: 1, max: 12 }), (oldSubtask, parallelism) => {
      const owners = Array.from({ length: parallelism }, (_, subtask) => subtask).filter(
        (subtask) =>
          new TransactionalIds("p-1", { subtask, parallelism }, []).owns(`p-1-${oldSubtask}-0`),
      );
      expect(owners).toEqual([oldSubtask < parallelism ? oldSubtask : expect.any(Number)]);
    }),
  );
});
