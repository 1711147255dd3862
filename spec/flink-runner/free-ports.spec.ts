import { freePorts } from "../../lib/runners/flink/client/free-ports";

test("free ports differ, and none is one that the system would hand to another server", async () => {
  const ports = await freePorts(4);
  expect(new Set(ports).size).toBe(4);
  expect(Math.max(...ports)).toBeLessThan(32_768);
});
