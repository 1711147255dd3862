import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { serveDashboard } from "../../lib/dashboard";
import { projectRoot } from "../support/files";
import { events, get } from "./client";
import { orders, statusOf } from "./invented-job";

let status;
let dashboard;
const sample = jest.fn((id, tag) => [{ text: `from ${id} on ${tag}`, timestamp: 7 }]);
const monitor = { status: () => status, sample };

async function serve(options = {}) {
  dashboard = await serveDashboard(monitor, options);
  return dashboard.url;
}

beforeEach(() => {
  status = statusOf(orders, { route: { sideOutputs: { large: 3 } } });
  sample.mockClear();
});
afterEach(() => dashboard?.close());

describe("serving", () => {
  test("the page is on loopback, and may load nothing from elsewhere", async () => {
    const url = await serve();
    const { status, headers, body } = await get(url, "/");
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect([status, headers["content-type"]]).toEqual([200, "text/html; charset=utf-8"]);
    expect(headers["content-security-policy"]).toContain("default-src 'self'");
    expect(body).toContain("<title>Distributary</title>");
  });

  test.each(["/nothing", "/../index.ts", "/%2e%2e/index.ts", "//", "/%"])(
    "%s is not found",
    async (path) => {
      expect((await get(await serve(), "/", { path })).status).toBe(404);
    },
  );

  test.each(["POST", "PUT", "DELETE"])("%s is refused", async (method) => {
    const { status, headers } = await get(await serve(), "/health", { method });
    expect([status, headers.allow]).toEqual([405, "GET, HEAD"]);
  });

  test.each(["/", "/frames", "/records", "/metrics", "/health"])(
    "%s needs a known Host and the token",
    async (path) => {
      const url = await serve({ token: "s&cret?" });
      const ask = async (query, headers = {}) =>
        (await get(url, path + query, { method: "HEAD", headers })).status;
      const { search } = new URL(url);
      expect(await ask("")).toBe(401);
      expect(await ask("?token=guess")).toBe(401);
      expect(await ask(search, { host: "other.example" })).toBe(403);
      expect(await ask(search)).toBe(200);
      expect(await ask("", { authorization: "Bearer s&cret?" })).toBe(200);
    },
  );

  test.each([
    ["starting", 200],
    ["running", 200],
    ["finished", 200],
    ["restarting", 503],
    ["cancelled", 503],
    ["failed", 503],
  ])("the health of a job that is %s is %i", async (state, code) => {
    status = { ...status, state };
    const response = await get(await serve(), "/health");
    expect([response.status, JSON.parse(response.body)]).toEqual([code, { state, restarts: 0 }]);
  });

  test("a port in use is an error with a remedy", async () => {
    const port = Number(new URL(await serve()).port);
    await expect(serveDashboard(monitor, { port })).rejects.toThrow(
      `The dashboard cannot listen on 127.0.0.1, port ${port}: the port is in use. Choose another`,
    );
  });
});

describe("following a job", () => {
  test("records are sampled only once a page is open", async () => {
    const url = await serve();
    await get(url, "/metrics");
    expect(sample).not.toHaveBeenCalled();

    const { data } = (await events(url).next()).value;
    const { id } = data.river.streams.find((stream) => stream.name === "large");
    const { body } = await get(url, `/records?${new URLSearchParams({ branch: id })}`);
    expect(JSON.parse(body)).toEqual([{ text: "from route on large", timestamp: 7 }]);
    expect((await get(url, "/records?branch=none")).body).toBe("[]");
  });

  test("closing sends the final state with every branch's records, and frees the port", async () => {
    const url = await serve();
    const page = events(url);
    await page.next();
    status = { ...status, state: "finished" };
    await dashboard.close();

    let last;
    for await (const { data } of page) last = data;
    expect(last.state).toBe("finished");
    expect(Object.keys(last.lastRecords)).toEqual(last.river.streams.map(({ id }) => id));
    await expect(get(url, "/")).rejects.toMatchObject({ code: "ECONNREFUSED" });
  });

  test("a client that never finishes its request does not hold up closing", async () => {
    const url = await serve();
    const socket = connect(Number(new URL(url).port), "127.0.0.1").resume();
    const closed = new Promise((resolve) => socket.on("error", () => {}).on("close", resolve));
    socket.write("GET / HTTP/1.1\r\n");
    await get(url, "/health");
    await dashboard.close();
    await closed;
    expect(socket.bytesRead).toBe(0);
  });

  test("a status that cannot be read is reported, and throws nothing into the job", async () => {
    const url = await serve();
    const page = events(url);
    await page.next();
    status = undefined;
    expect((await get(url, "/metrics")).status).toBe(500);
    await dashboard.close();
    const names = [];
    for await (const { name } of page) names.push(name);
    expect(names.at(-1)).toBe("fault");
  });

  test("an open page does not keep the process alive", async () => {
    const script = `
      const monitor = { status: () => (${JSON.stringify(status)}), sample: () => [] };
      process.stdin.resume();
      require("./dist/dashboard").serveDashboard(monitor, {}).then(({ url }) => console.log(url));`;
    const child = spawn(process.execPath, ["-e", script], { cwd: projectRoot });
    const [url] = await once(child.stdout, "data");
    const page = await fetch(`${String(url).trim()}frames`);
    const broken = expect(page.text()).rejects.toThrow();
    child.stdin.end();
    expect(await once(child, "exit")).toEqual([0, null]);
    await broken;
  });
});

test.each([false, true])("its code is loaded only if it is on (%s)", (isOn) => {
  const script = `
    const { StreamExecutionEnvironment } = require("./dist");
    const env = StreamExecutionEnvironment.getExecutionEnvironment({ dashboard: ${isOn} });
    env.fromData([1]).addSink(() => {});
    const isLoaded = () => Object.keys(require.cache).some((path) => /dist.dashboard|dagre/.test(path));
    env.execute().then(() => console.log(String(isLoaded())));`;
  const output = execFileSync(process.execPath, ["-e", script], {
    cwd: projectRoot,
    stdio: "pipe",
  });
  expect(String(output).trim()).toBe(String(isOn));
});
