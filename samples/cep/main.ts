// Runs both jobs on a few records: npx tsx samples/cep/main.ts
import { Duration, StreamExecutionEnvironment, WatermarkStrategy } from "distributary";
import { failedLogins, type Login } from "./failed-logins";
import { unpaidOrders, type OrderEvent } from "./unpaid-orders";

const env = StreamExecutionEnvironment.getExecutionEnvironment();

function inEventTime<T extends { time: number }>(records: T[]) {
  const watermarks = WatermarkStrategy.forBoundedOutOfOrderness<T>(Duration.ofSeconds(5));
  return env
    .fromData(records)
    .assignTimestampsAndWatermarks(watermarks.withTimestampAssigner(({ time }) => time));
}

const logins = inEventTime<Login>([
  { user: "ann", address: "192.0.2.1", succeeded: false, time: 1000 },
  { user: "bo", address: "192.0.2.7", succeeded: false, time: 2000 },
  { user: "ann", address: "192.0.2.2", succeeded: false, time: 9000 },
  { user: "ann", address: "192.0.2.1", succeeded: false, time: 7000 },
  { user: "bo", address: "192.0.2.7", succeeded: true, time: 12_000 },
]);
const events = inEventTime<OrderEvent>([
  { type: "placed", order: "A", cents: 1250, time: 0 },
  { type: "placed", order: "B", cents: 800, time: Duration.ofMinutes(2) },
  { type: "paid", order: "A", card: "visa", time: Duration.ofMinutes(9) },
]);

const outputs = { ...failedLogins({ logins }), ...unpaidOrders({ events }) };
for (const [name, stream] of Object.entries(outputs)) stream.print(name);
void env.execute("Patterns");
