import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { FileSink, FileSource, StreamExecutionEnvironment } from "distributary";
import { KafkaSink } from "distributary/kafka";
import { fileWith } from "../files/support";
import { scratchDirectory } from "../support/files";

const newEnvironment = () => StreamExecutionEnvironment.getExecutionEnvironment({ onWarning() {} });

const endless = {
  open: () => ({
    listSplits: () => [{ id: "only", start: 0 }],
    openSplit: () => ({ read: () => new Promise<never>(() => {}) }),
  }),
};

const ownSink = (methods = {}) => ({ open: () => ({ write() {}, ...methods }) });
const fileSink = () => FileSink.lines(scratchDirectory());

/** Saves a job from the endless source to the sink, and gives an environment that restores it. */
async function restoring(sink, options = {}) {
  const first = newEnvironment();
  first.fromSource<string>(endless).sinkTo(sink);
  const job = await first.executeAsync();
  const env = newEnvironment();
  env.restoreFromSavepoint(await job.stopWithSavepoint(false, scratchDirectory()), options);
  return env;
}

test("a file source refuses another source's positions, and its remedy works", async () => {
  const source = FileSource.lines(fileWith("a\n"));
  const env = await restoring(ownSink());
  await expect(env.fromSource(source).executeAndCollect()).rejects.toThrow(
    /another kind of source.*new uid.*allowNonRestoredState/,
  );
  const dropping = await restoring(ownSink(), { allowNonRestoredState: true });
  expect(await dropping.fromSource(source).uid("files").executeAndCollect()).toEqual(["a"]);
});

test("so does a source in memory, which would read its records twice", async () => {
  const env = await restoring(ownSink());
  await expect(env.fromData(["a"]).executeAndCollect()).rejects.toThrow(/another kind of source/);
});

test.each([
  ["state", { snapshotState: () => 5 }],
  ["commit", { prepareCommit: () => "id", commit() {} }],
])("a file sink refuses another sink's %s", async (_what, methods) => {
  const env = await restoring(ownSink(methods));
  env.fromSource<string>(endless).sinkTo(fileSink());
  await expect(env.execute()).rejects.toThrow(/another kind of sink/);
});

test("so does a Kafka sink, before it connects", async () => {
  const onConnection = jest.fn((socket) => socket.destroy());
  const server = createServer(onConnection).listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    const bootstrapServers = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    const env = await restoring(fileSink());
    env.fromSource(endless).sinkTo(KafkaSink.json({ bootstrapServers, topic: "orders" }));
    await expect(env.execute()).rejects.toThrow(/another kind of sink/);
    expect(onConnection).not.toHaveBeenCalled();
  } finally {
    server.close();
  }
});
