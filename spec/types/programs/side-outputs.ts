import { OutputTag, ProcessFunction } from "distributary";
import type { Collector, DataStream, FailedRecord, SideChannels } from "distributary";
import { z } from "zod";
import { accepts, env, numbers, orders, recordOf, some, typeOf } from "./assertions";
import type { Order, RushOrder } from "./assertions";

const text = new OutputTag<string>("text");
const level = new OutputTag<"low" | "high">("level");
const pair = new OutputTag<[string, number]>("pair");
const checked = new OutputTag("checked", z.object({ id: z.string() }));
typeOf(checked).is<OutputTag<{ id: string }>>();
typeOf(text.getId()).is<string>();
// @ts-expect-error the schema gives another type
accepts(new OutputTag<number>("count", z.string()));

const ctx = some<SideChannels>();
ctx.output(text, "a");
ctx.output(level, "low");
ctx.output(pair, ["a", 1]);
ctx.output(new OutputTag<Order>("order"), some<RushOrder>());
// @ts-expect-error a value of another type
ctx.output(text, 1);
// @ts-expect-error a value does not widen its tag
ctx.output(level, some<string>());
// @ts-expect-error nor does undefined
ctx.output(text, some<string | undefined>());
// @ts-expect-error the tuple is the wrong way round
ctx.output(pair, [1, "a"]);
// @ts-expect-error an id is no tag
ctx.output("text", "a");
// @ts-expect-error nor is a look-alike
ctx.output({ getId: () => "text" }, "a");

// @ts-expect-error through the wider tag, a number could be written
accepts<OutputTag<string | number>>(text);
// @ts-expect-error through the narrower tag, any string would be read as a level
accepts<OutputTag<"low" | "high">>(text);

class Echo extends ProcessFunction<number, string> {
  processElement(value: number, ctx: ProcessFunction.Context, out: Collector<string>) {
    out.collect(String(value));
    ctx.output(text, "side");
  }
}

const main = numbers.process(new Echo());
recordOf(main).is<string>();
typeOf(main.name("echo").uid("echo").setParallelism(2).getSideOutput(pair)).is<
  DataStream<[string, number]>
>();
typeOf(env.executeAndCollect({ main, side: main.getSideOutput(level) })).is<
  Promise<{ main: string[]; side: ("low" | "high")[] }>
>();
// @ts-expect-error a union is no operator
main.union(main).getSideOutput(text);
// @ts-expect-error nor is a side stream
main.getSideOutput(text).getSideOutput(text);

const failed = new OutputTag<FailedRecord>("failed");
recordOf(main.sideOutputErrors(failed, { retries: 2 })).is<string>();
// @ts-expect-error dead letters are FailedRecords
main.sideOutputErrors(text);

type Circle = { kind: "circle"; radius: number };
type Square = { kind: "square"; side: number };
type Line = { kind: "line"; length: number };
const shapes = some<DataStream<Circle | Square | Line>>();

const byKind = shapes.split({
  circles: (shape): shape is Circle => shape.kind === "circle",
  squares: (shape) => shape.kind === "square",
  some: () => Math.random() < 0.5,
});
recordOf(byKind.circles).is<Circle>();
recordOf(byKind.squares).is<Square>();
recordOf(byKind.some).is<Circle | Square | Line>();
recordOf(byKind.rest).is<Line>();
// @ts-expect-error there is no such branch
accepts(byKind.lines);

const isText = (value: unknown): value is string => typeof value === "string";
const byType = some<DataStream<string | number>>().split({ texts: isText });
recordOf(byType.texts).is<string>();
recordOf(byType.rest).is<number>();

const isRush = (order: Order): order is RushOrder => "deadline" in order;
const isTraced = (value: object): value is { trace: string } => "trace" in value;
const byUrgency = orders.split({
  rush: isRush,
  traced: isTraced,
  large: (order) => order.cents > 9,
});
recordOf(byUrgency.rush).is<RushOrder>();
recordOf(byUrgency.traced).is<Order & { trace: string }>();
recordOf(byUrgency.large).is<Order>();
recordOf(byUrgency.rest).is<Order>();
// @ts-expect-error rest is taken
numbers.split({ rest: (n) => n > 0 });
// @ts-expect-error a predicate gives a boolean
numbers.split({ odd: (n) => n % 2 });
// @ts-expect-error a predicate for other records
numbers.split({ rush: isRush });
