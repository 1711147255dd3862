// A library that emits declarations must be able to name the type of whatever the package hands it.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { projectRoot, scratchDirectory } from "../support/files";

const LIBRARY = `
import * as d from "distributary";
import * as beam from "distributary/beam";
import * as cep from "distributary/cep";
import * as kafka from "distributary/kafka";
import * as testing from "distributary/testing";

declare const env: d.StreamExecutionEnvironment;
declare const runtime: d.RuntimeContext;
declare const sink: d.SinkContext;
declare const writer: d.SinkWriter<string>;

export const numbers = env.fromData([{ n: 1 }]);
export const keyed = numbers.keyBy(({ n }) => n);
export const windowed = keyed.countWindow(2);
export const branches = numbers.split({ small: ({ n }) => n < 2 });
export const connected = [numbers.connect(numbers), keyed.connect(numbers.broadcast())] as const;
export const joins = [numbers.join(numbers), numbers.coGroup(numbers).where(({ n }) => n)] as const;
export const interval = keyed.intervalJoin(keyed);
export const task = runtime.getTaskInfo();
export const metrics = runtime.getMetricGroup();
export const cancel = sink.clock.schedule(0, () => {});
export const written = writer.write("a", 0);
export const rows = d.FileSource.csv("a.csv", { columns: { n: "number?" } });
export const view = d.SideInput.list(numbers);
export const ttl = d.StateTtlConfig.newBuilder(5);
export const strategy = d.WatermarkStrategy.forMonotonousTimestamps<number>();
export const config = [env.getConfig(), env.getCheckpointConfig(), d.RestartStrategies.noRestart()] as const;
export const sum = <T extends { n: number }>(stream: d.DataStream<T>) => stream.map((value) => [value, 1]);

const tag = new beam.TupleTag<number>();
export const partial = beam.ParDo.withSideInputs();
export const tagged = beam.ParDo.withOutputTags(tag, beam.TupleTagList.empty());
export const singleton = beam.View.asSingleton<number>();
export const statistics = { sum: beam.Sum, mean: beam.Mean, count: beam.Count };
export const windows = beam.SlidingWindows.of(10);

export const start = cep.Pattern.of<{ n: number }>();
export const skip = cep.AfterMatchSkipStrategy.skipToLast("a");
export const pattern = start.begin("a", skip).followedBy("b").optional().next("c").notNext("d");
export const matched = cep.CEP.pattern(keyed, pattern);
export const matches = matched.select((match) => match);

export const topic = kafka.KafkaSink.strings({ bootstrapServers: "a", topic: "b" });
export const driver = testing.TestDriver.start((inputs: d.Streams<{ n: number }>) => inputs);
export const steps = [testing.at(1, "a"), testing.watermark(1), testing.restart()];

const echo = (inputs: d.Streams<{ numbers: number }>) => inputs;
export const mixed = testing.runJob(echo, { numbers: [1, testing.at(1, 2), testing.watermark(1)] });
// @ts-expect-error
export const primitive = testing.runJob(echo, { numbers: ["x"] });
// @ts-expect-error
export const object = testing.runJob(echo, { numbers: [{}] });
// @ts-expect-error
export const timed = testing.runJob(echo, { numbers: [testing.at(1, "x")] });
declare const check: testing.JobCheck<{ numbers: number }, { numbers: number }>;
export const checked: Promise<void> = testing.checkJob(echo, check);
export const summary = testing.checkJob(echo, { ...check, summary: true });
export const limit: Promise<number> = summary.then(({ outputs }) => outputs.numbers.boundaries[0].inside.value);
`;

test("inferred types can be exported from a project that has the package in node_modules", () => {
  const project = scratchDirectory();
  const installed = join(project, "node_modules/distributary");
  cpSync(join(projectRoot, "package.json"), join(installed, "package.json"));
  cpSync(join(projectRoot, "dist"), join(installed, "dist"), { recursive: true });
  const file = join(project, "library.ts");
  writeFileSync(file, LIBRARY);

  const options = {
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.es2023.d.ts"],
    module: ts.ModuleKind.Node16,
    typeRoots: [join(projectRoot, "node_modules/@types")],
    types: ["node"],
    strict: true,
    declaration: true,
  };
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram([file], options, host);
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  expect(ts.formatDiagnostics(errors, host)).toBe("");
});
