// Keeps a copy of the table "accounts", and a line for each of its changes.
import { StreamExecutionEnvironment } from "distributary";
import { PostgresSink, PostgresSource } from "distributary/postgres";

const connection = process.argv[2];
const exactlyOnce = { connection, deliveryGuarantee: "exactly-once" } as const;

const env = StreamExecutionEnvironment.getExecutionEnvironment();
env.enableCheckpointing(500);
const changes = env
  .fromSource(PostgresSource.changes({ connection, tables: ["accounts"], slot: "accounts" }))
  .uid("accounts")
  .keyBy((change) => change.key as number);

changes
  .sinkTo(
    PostgresSink.table({
      ...exactlyOnce,
      table: "copies",
      key: "id",
      row: (change) => change.row ?? { id: change.key },
      deleteWhen: (change) => change.op === "delete",
    }),
  )
  .uid("copies");

changes
  .sinkTo(
    PostgresSink.table({
      ...exactlyOnce,
      table: "history",
      row: ({ key, row }) => ({ id: key, version: row?.version ?? -1 }),
    }),
  )
  .uid("history");

void env.execute();
