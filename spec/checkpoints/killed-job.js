// A file-to-file job: node killed-job.js INPUT FOLDER [FATE_AS_JSON]
// With a fate it works slowly and is killed: by its parent, at a file operation, or at the latest
// after `records` records.
const fs = require("node:fs");
const { join } = require("node:path");
const {
  FileSink,
  FileSource,
  KeyedProcessFunction,
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} = require("distributary");

const [input, folder, fateText] = process.argv.slice(2);
const fate = fateText && JSON.parse(fateText);
const die = () => process.kill(process.pid, "SIGKILL");

let operations = 0;
for (const name of ["openSync", "writeSync", "fsync", "renameSync", "unlinkSync", "truncateSync"]) {
  const real = fs[name];
  fs[name] = (...args) => {
    const isOwnFile = typeof args[0] === "number" ? args[0] > 2 : `${args[0]}`.startsWith(folder);
    if (isOwnFile && ++operations === fate?.operation) die();
    return real(...args);
  };
}

let records = 0;
const idle = new Int32Array(new SharedArrayBuffer(4));
/** It gets ever slower, so that checkpoints complete on a slow disk too. */
function dawdle() {
  if (++records === 1) fs.writeSync(1, "running\n");
  if (records === fate.records) die();
  Atomics.wait(idle, 0, 0, 4 * (records / fate.records) ** 2);
}

const [large, late, unreadable, refused] = ["large", "late", "unreadable", "refused"].map(
  (id) => new OutputTag(id),
);

class Balance extends KeyedProcessFunction {
  open() {
    this.account = this.getRuntimeContext().getState(new ValueStateDescriptor("account"));
  }

  processElement(order, ctx, out) {
    if (fate) dawdle();
    const account = this.account.value() ?? { balance: 0 };
    account.balance += order.amount;
    this.account.update(account);
    if (order.amount >= 900) ctx.output(large, { id: order.id, balance: account.balance });
    else out.collect(order);
    if (order.amount % 50 === 0) throw new Error(`Order ${order.id} is refused.`);
  }
}

const env = StreamExecutionEnvironment.getExecutionEnvironment({ onWarning() {} });
env.enableCheckpointing(5, { directory: join(folder, "checkpoints") });
const times = WatermarkStrategy.forBoundedOutOfOrderness(20).withTimestampAssigner((o) => o.time);
const orders = env.fromSource(FileSource.jsonLines(input), times).sideOutputErrors(unreadable);
const small = orders
  .keyBy((order) => order.user)
  .process(new Balance())
  .sideOutputErrors(refused);
const sums = small
  .keyBy((order) => order.user)
  .window(TumblingEventTimeWindows.of(500))
  .sideOutputLateData(late)
  .process((user, ctx, all, out) => out.collect([user, ctx.window().end, all.map((o) => o.id)]));
const failed = orders
  .getSideOutput(unreadable)
  .union(small.getSideOutput(refused))
  .map(({ value, position }) => ({ value, line: position.line }));

const sink = (name, options) => FileSink.jsonLines(join(folder, name), options);
sums.sinkTo(sink("sums"));
sums.getSideOutput(late).sinkTo(sink("late", { maxFileBytes: 200 }));
small.getSideOutput(large).sinkTo(sink("large", { rollEveryMs: 60 }));
failed.sinkTo(sink("failed"));
env.execute();
