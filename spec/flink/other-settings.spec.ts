import { until, useFlink } from "./support/cluster";
import { fragileJob } from "./support/fragile";
import { ORDERS, useShop } from "./support/shop";

// A cluster that is set up in every way that the runner does not expect.
const flink = useFlink({
  "taskmanager.numberOfTaskSlots": 1,
  "jobmanager.scheduler": "adaptive",
  "jobmanager.adaptive-scheduler.submission.resource-stabilization-timeout": "1s",
  "state.backend.type": "rocksdb",
  "execution.checkpointing.incremental": true,
  "execution.checkpointing.unaligned.enabled": true,
  "execution.checkpointing.unaligned.forced": true,
  "execution.checkpointing.mode": "AT_LEAST_ONCE",
  "execution.checkpointing.externalized-checkpoint-retention": "DELETE_ON_CANCELLATION",
  "pipeline.operator-chaining.enabled": false,
});
const newShop = useShop();

test("no path is offered for a checkpoint that the cluster is set to delete", async () => {
  const { args, halfDone } = fragileJob();
  const id = await flink.submit(1, ...args);
  await halfDone();
  const { stderr } = await flink.command("cancel", id);
  expect(stderr).toContain("Its state is not kept, because of the cluster's");
});

test("the output is exact when the adaptive scheduler lowers the parallelism, twice", async () => {
  const { rest } = flink.cluster;
  const widest = async () =>
    Math.max(...(await rest.job(id)).vertices.map((each) => each.parallelism));
  const shop = newShop(ORDERS / 3);
  const id = await flink.submit(3, ...shop.args);
  await shop.firstRows();
  expect(await widest()).toBe(2);
  expect(await rest.get(`/jobs/${id}/checkpoints/config`)).toMatchObject({
    mode: "exactly_once",
    unaligned_checkpoints: false,
    state_backend: "EmbeddedRocksDBStateBackend",
  });

  shop.allow((ORDERS * 2) / 3);
  flink.killTaskManager();
  await until(async () => (await widest()) === 1);
  shop.allow(ORDERS);
  await flink.finished(id);
  shop.expectExact();
});
