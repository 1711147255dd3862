// Scripts often run without a type check, and some of these mistakes pass one.
import { FileSink, FileSource, OutputTag } from "distributary";
import { fileWith } from "../files/support";
import { environment } from "../support/jobs";

function* yielding(value) {
  yield value;
}

const keyed = (numbers) => numbers.keyBy((n) => n);

test.each([
  ["processElement", (numbers) => numbers.process(yielding)],
  ["processElement", (numbers) => numbers.process(async function* () {})],
  ["onTimer", (numbers) => keyed(numbers).process({ processElement() {}, onTimer: yielding })],
  ["process", (numbers) => keyed(numbers).countWindow(1).process(yielding)],
  [
    "processElement2",
    (numbers) =>
      numbers.connect(numbers).process({ processElement1() {}, processElement2: yielding }),
  ],
  ["invoke", (numbers) => numbers.addSink(yielding)],
  ["run", (numbers) => numbers.getExecutionEnvironment().addSource(yielding)],
])("a generator as %s is refused, since its body would never run", (method, declare) => {
  expect(() => declare(environment().env.fromData([1]))).toThrow(
    new RegExp(`^${method} is a generator function`),
  );
});

test.each([
  [
    (env) => env.fromData([1]).sideOutputErrors(new OutputTag("bad"), { retry: 1 }),
    /"retries".*"retry"/,
  ],
  [(env) => env.fromIterable(() => [1], { replay: true }), /"replayable".*"replay"/],
  [
    (env) => env.registerType(class Order {}, "order"),
    /options of registerType.*\{ name, toValue, fromValue \}/,
  ],
  [(env) => env.addSource(FileSource.lines("in")), /use fromSource/],
  [(env) => env.fromData([1]).addSink(FileSink.lines("out")), /use sinkTo/],
  [
    (env) => env.executeAndCollect(env.fromData([1])),
    /got \[DataStreamSource\]\. Pass streams by name/,
  ],
  [(env) => env.executeAndCollect(), /got undefined\. Pass streams by name/],
  [(env) => env.executeAndCollect({ a: env.fromData([1]).print() }), /got \[DataStreamSink\]\./],
])("%s is refused with its remedy", async (declare, message) => {
  await expect(async () => declare(environment().env)).rejects.toThrow(message);
});

test("a file sink that is given a file says that it needs a directory", async () => {
  const { env } = environment();
  env.fromData(["a"]).sinkTo(FileSink.lines(fileWith("")));
  await expect(env.execute()).rejects.toThrow("it is a file, but must be a directory");
});
