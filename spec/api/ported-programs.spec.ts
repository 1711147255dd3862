// The programs in samples/ported, run as users run them.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { promisify } from "node:util";
import { projectRoot } from "../support/files";

const commandOf = (name) => ["--import", "tsx", `samples/ported/${name}/main.ts`];

test.each([
  ["fraud-detector", ["alert> { account: 1, cents: 87150 }"]],
  ["broadcast-rules", ["alert> { rule: 'warming', sensor: 'attic', rise: 5 }"]],
  [
    "hourly-tips",
    [
      "best> { hour: '2026-03-01T08:00:00.000Z', driver: 'ann', cents: 500 }",
      "best> { hour: '2026-03-01T09:00:00.000Z', driver: 'bo', cents: 100 }",
    ],
  ],
  [
    "rides-and-fares",
    [
      "trips> { rideId: 1, passengers: 2, at: '2026-03-01T08:20Z', cents: 1850 }",
      "unpaidRides> { rideId: 2, passengers: 1, at: '2026-03-01T08:05Z' }",
      "strayFares> { rideId: 3, cents: 700, at: '2026-03-01T08:30Z' }",
    ],
  ],
])("%s prints its results", async (name, lines) => {
  const printed = await promisify(execFile)(process.execPath, commandOf(name), {
    cwd: projectRoot,
  });
  expect(printed).toEqual({ stdout: `${lines.join("\n")}\n`, stderr: "" });
});

test("word-count counts what a server sends, and ends with the connection", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const args = [...commandOf("word-count"), "127.0.0.1", String(server.address().port)];
  const program = spawn(process.execPath, args, {
    cwd: projectRoot,
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const [socket] = await once(server, "connection");
    socket.write("Delta!\n");
    expect(String(await once(program.stdout, "data"))).toBe("{ word: 'delta', count: 1 }\n");
    socket.end();
    expect(await once(program, "exit")).toEqual([0, null]);
  } finally {
    program.kill();
    server.close();
  }
});
