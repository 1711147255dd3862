import { Duration, OutputTag, type DataStream } from "distributary";
import { CEP, Pattern } from "distributary/cep";

export type OrderEvent =
  | { type: "placed"; order: string; cents: number; time: number }
  | { type: "paid"; order: string; card: string; time: number };

const unpaid = new OutputTag<{ order: string; cents: number; dueAt: number }>("unpaid");

// The conditions narrow the steps' types: `placed` has `cents`, and `paid` has `card`.
const payment = Pattern.of<OrderEvent>()
  .begin("placed")
  .where((event) => event.type === "placed")
  .followedBy("paid")
  .where((event) => event.type === "paid")
  .within(Duration.ofMinutes(15));

/** Makes a receipt for each order that is paid within 15 minutes, and a reminder for any other. */
export function unpaidOrders({ events }: { events: DataStream<OrderEvent> }) {
  const byOrder = events.keyBy((event) => event.order);
  const receipts = CEP.pattern(byOrder, payment)
    .sideOutputTimedOut(unpaid, ({ placed: [{ order, cents }] }, dueAt) => ({
      order,
      cents,
      dueAt,
    }))
    .select(({ placed: [{ order, cents }], paid: [{ card }] }) => ({ order, cents, card }))
    .uid("payments");
  return { receipts, reminders: receipts.getSideOutput(unpaid) };
}
