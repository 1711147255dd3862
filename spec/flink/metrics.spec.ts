import { until, useFlink } from "./support/cluster";
import { expectSuccess, job } from "./support/command";

const flink = useFlink();

test("Flink has the metrics of a function that awaits, under their groups", async () => {
  const { rest } = flink.cluster;
  const id = await flink.submit(1, job("measured"));
  const valueOf = async (pattern) => {
    const path = `/jobs/${id}/vertices/${(await rest.job(id)).vertices.at(-1).id}/metrics`;
    const name = (await rest.get(path)).find((metric) => pattern.test(metric.id))?.id;
    return name && Number((await rest.get(`${path}?get=${encodeURIComponent(name)}`))[0]?.value);
  };
  await until(async () => (await valueOf(/sum.+histogram.totals.max$/)) === 6);
  await until(async () => (await valueOf(/\.region\.eu\.sum.+gauge.region.ratio$/)) === 0.25);
  expectSuccess(await flink.command("cancel", id));
});
