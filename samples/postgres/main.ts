// Follows a table of payments, and writes each account's totals by the minute, and the large
// payments, to two other tables, exactly once. What those refuse goes to a table of dead letters.
// Kill it at any time: it resumes from its checkpoint. The server needs wal_level = logical.
//
//   psql "$DATABASE_URL" -f samples/postgres/schema.sql
//   npx tsx samples/postgres/main.ts
import { parseArgs } from "node:util";
import {
  Duration,
  type FailedRecord,
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { PostgresSink, PostgresSource } from "distributary/postgres";

const { values: flags } = parseArgs({
  options: {
    checkpoints: { type: "string", default: "out/postgres-checkpoints" },
    "checkpoint-ms": { type: "string", default: "1000" },
    threads: { type: "string", default: "1" },
  },
});
const connection = process.env.DATABASE_URL ?? "postgres://localhost/postgres";
const exactlyOnce = { connection, deliveryGuarantee: "exactly-once" } as const;

interface Payment {
  id: number;
  account: string;
  cents: number;
  paid_at: string;
}

const late = new OutputTag<Payment>("late");
const refused = new OutputTag<FailedRecord>("refused");

const env = StreamExecutionEnvironment.getExecutionEnvironment({ threads: Number(flags.threads) });
env.enableCheckpointing(Number(flags["checkpoint-ms"]), { directory: flags.checkpoints });

const changes = env
  .fromSource(
    PostgresSource.changes<{ payments: Payment }>({
      connection,
      tables: ["payments"],
      slot: "payment_totals",
    }),
  )
  .uid("payments")
  .split({ added: (change) => change.op === "snapshot" || change.op === "insert" });

const payments = changes.added
  .map((change) => change.row)
  .assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness<Payment>(
      Duration.ofSeconds(5),
    ).withTimestampAssigner((payment) => Date.parse(payment.paid_at)),
  )
  .uid("payment times");

const totals = payments
  .keyBy((payment) => payment.account)
  .window(TumblingEventTimeWindows.of(Duration.ofMinutes(1)))
  .sideOutputLateData(late)
  .reduce<{ account: string; minute: number; cents: number }>(
    (a, b) => ({ ...a, cents: a.cents + b.cents }),
    (account, ctx, [{ cents }], out) => out.collect({ account, minute: ctx.window().start, cents }),
  )
  .uid("totals");

totals.sinkTo(PostgresSink.table({ ...exactlyOnce, table: "totals" })).uid("write totals");

const reviews = payments
  .filter((payment) => payment.cents >= 10_000)
  .sinkTo(PostgresSink.table({ ...exactlyOnce, table: "reviews", columns: ["id", "cents"] }))
  .uid("write reviews")
  .sideOutputErrors(refused);

const letter = (reason: string, record: unknown) => ({ reason, record });

reviews
  .getSideOutput(refused)
  .map(({ error, value }) => letter(error.message, value))
  .union(
    totals.getSideOutput(late).map((payment) => letter("late", payment)),
    // Payments are not meant to change.
    changes.rest.map((change) => letter(change.op, { id: change.key })),
  )
  .sinkTo(PostgresSink.table({ ...exactlyOnce, table: "dead_letters" }))
  .uid("write dead letters");

env.execute("payment totals").catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
