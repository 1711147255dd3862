import { once } from "node:events";
import { createServer } from "node:net";
import { environment } from "../support/jobs";

let server;
let port;

beforeEach(async () => {
  server = createServer({ noDelay: true }).listen(0, "127.0.0.1");
  await once(server, "listening");
  ({ port } = server.address());
});

afterEach(() => void server.close());

async function connect(...rest) {
  const { env } = environment();
  const live = env.socketTextStream("127.0.0.1", port, ...rest).collectAsync();
  const lines = live[Symbol.asyncIterator]();
  const [[socket], job] = await Promise.all([once(server, "connection"), env.executeAsync()]);
  return { socket, job, next: async () => (await lines.next()).value };
}

test("lines arrive as they are sent, also when cut inside a character or a line end", async () => {
  const { socket, next } = await connect();
  const euro = Buffer.from("€");
  socket.write(Buffer.concat([Buffer.from("one\n"), euro.subarray(0, 1)]));
  expect(await next()).toBe("one");
  socket.write(Buffer.concat([euro.subarray(1), Buffer.from("\n\ntwo\r")]));
  expect([await next(), await next()]).toEqual(["€", ""]);
  socket.end("\nunfinished");
  expect([await next(), await next(), await next()]).toEqual(["two", "unfinished", undefined]);
});

test("a delimiter of several characters is found across two packets", async () => {
  const { socket, next } = await connect("<|>");
  socket.write("a\r\n<|>b<|");
  expect(await next()).toBe("a\r\n");
  socket.write(">");
  expect(await next()).toBe("b");
  socket.end();
  expect(await next()).toBeUndefined();
});

test("cancelling closes the connection", async () => {
  const { socket, job } = await connect();
  const closed = once(socket.resume(), "close");
  await job.cancel();
  await closed;
  await expect(job.getJobExecutionResult()).rejects.toMatchObject({ name: "AbortError" });
});

test("a broken connection fails the job, and is not taken for the end", async () => {
  const { socket, next } = await connect();
  socket.write("one\n");
  await next();
  socket.resetAndDestroy();
  await expect(next()).rejects.toThrow(/"Socket".*ECONNRESET/);
});

test("without a server the job is refused, with the address and a remedy", async () => {
  await once(server.close(), "close");
  const lines = environment().env.socketTextStream("127.0.0.1", port);
  await expect(lines.executeAndCollect()).rejects.toThrow(
    new RegExp(`127.0.0.1:${port}.*nc -lk ${port}`),
  );
});

test("a port out of range, or an empty delimiter, is refused", () => {
  const { env } = environment();
  expect(() => env.socketTextStream("127.0.0.1", 65_536)).toThrow("at most 65535");
  expect(() => env.socketTextStream("127.0.0.1", port, "")).toThrow("delimiter");
});
