import { BatchSink, SideInput, type StreamExecutionEnvironment } from "distributary";
import { PostgresSink, PostgresSource } from "distributary/postgres";
import type { ClientConfig } from "pg";
import { recordOf, typeOf } from "./assertions";

declare const env: StreamExecutionEnvironment;
declare const connection: ClientConfig;

interface User {
  id: number;
  name: string;
}
interface Shop {
  users: User;
  orders: { id: bigint };
}

const changes = env.fromSource(
  PostgresSource.changes<Shop>({ connection, tables: ["users", "orders"], slot: "shop" }),
);
const { users, ordered, rest } = changes.split({
  users: (change) => change.table === "users",
  ordered: (change) => change.table === "orders" && change.op === "insert",
});
recordOf(ordered.map((change) => change.row)).is<{ id: bigint }>();
recordOf(rest.map((change) => change.table)).is<"orders">();
typeOf(SideInput.table(users)).is<SideInput<ReadonlyMap<unknown, User>>>();

// @ts-expect-error The shop has no such table.
PostgresSource.changes<Shop>({ connection, tables: ["user"], slot: "shop" });

users.sinkTo(
  PostgresSink.table({
    connection,
    table: "copies",
    key: "id",
    row: (change) => change.row ?? { id: change.key },
    deleteWhen: (change) => change.op === "delete",
  }),
);

// With `row`, a record need not be an object.
env
  .fromData(["a"])
  .sinkTo(PostgresSink.table({ connection, table: "t", row: (name) => ({ name }) }));

env.fromData([1]).sinkTo(
  BatchSink.of({
    open: async () => new Set<number>(),
    write(records, { client }) {
      typeOf(records).is<number[]>();
      typeOf(client).is<Set<number>>();
    },
  }),
);
