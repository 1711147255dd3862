import { useKafka } from "../kafka/support/kafka";
import { until, useFlink } from "./support/cluster";

const flink = useFlink();
const kafka = useKafka();

const PARTITIONS = 4;
const ACCOUNTS = 12;
const MINUTE = 60_000;

test("the Kafka sample writes each total once, across SIGKILL and a change of parallelism", async () => {
  const { java, bootstrapServers } = kafka;
  for (const name of ["payments", "payment-totals", "payments-late", "payments-unreadable"]) {
    await java.createTopic({ name, partitions: PARTITIONS });
  }
  const [totals, unreadable] = [[], []];

  /** Every account pays once in each partition. This closes the minute before. */
  async function pay(minute) {
    const messages = [];
    for (let index = 0; index < ACCOUNTS; index++) {
      const payment = {
        account: `a${index}`,
        cents: minute + index,
        time: minute * MINUTE + 30_000,
      };
      for (let partition = 0; partition < PARTITIONS; partition++) {
        messages.push({ partition, value: JSON.stringify(payment) });
      }
      const cents = PARTITIONS * payment.cents;
      totals.push(JSON.stringify({ account: payment.account, minute: minute * MINUTE, cents }));
    }
    unreadable.push(`{broken ${minute}`);
    await java.produce("payments", [
      ...messages,
      { partition: minute % PARTITIONS, value: unreadable.at(-1) },
    ]);
  }
  const committed = (minutes) =>
    until(async () => (await java.values("payment-totals")).length >= minutes * ACCOUNTS);
  const sample = ["samples/kafka/main.ts", "--", "--servers", bootstrapServers];

  await pay(0);
  await pay(1);
  const first = await flink.submit(2, ...sample);
  await committed(1);
  await pay(2);
  flink.killWorkers();
  await pay(3);
  await committed(3);
  await pay(4);
  const second = await flink.submit(3, "--from", await flink.stop(first), ...sample);
  await pay(5);
  await committed(5);
  await flink.stop(second, "--drain");

  expect((await java.values("payment-totals")).sort()).toEqual(totals.sort());
  expect((await java.values("payments-unreadable")).sort()).toEqual(unreadable);
  expect(await java.values("payments-late")).toEqual([]);
});
