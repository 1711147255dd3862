import { until, useFlink } from "./support/cluster";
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
  "pipeline.operator-chaining.enabled": false,
});
const newShop = useShop();

test("the output is exact when the adaptive scheduler lowers the parallelism, twice", async () => {
  const { rest } = flink.cluster;
  const widest = async () =>
    Math.max(...(await rest.job(id)).vertices.map((each) => each.parallelism));
  const shop = newShop(ORDERS / 3);
  const id = await flink.submit(3, ...shop.args);
  await shop.progressed();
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
