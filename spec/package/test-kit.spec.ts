import { readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../support/files";
import { asDeveloped, INSTALL_TIMEOUT_MS, newProject } from "./support";

jest.setTimeout(INSTALL_TIMEOUT_MS);

const sample = (name) => readFileSync(join(projectRoot, "samples/router", name), "utf8");
const router = sample("router.ts");
const routerTest = sample("router.spec.ts");
const routerTestWith = (imports) => routerTest.replace(/^import .* "@jest\/globals";/, imports);
const routerWithGap = router.replace("else out", "else if (order.cents < 99_999) out");

const ON_NODE_TEST = `
import assert from "node:assert/strict";
import { test } from "node:test";
const expect = (actual: unknown) => ({ toEqual: (wanted: unknown) => assert.deepEqual(actual, wanted) });
`;

/** The sample passes, and fails with the kit's report once the router has a gap. */
function expectSampleToWork(project, command, passed) {
  project.write("router.ts", router);
  expect(project.run("npx", "--no", "--", ...command).output).toMatch(passed);
  project.write("router.ts", routerWithGap);
  const { status, output } = project.attempt("npx", "--no", "--", ...command);
  expect(output).toContain('runJob(routeOrders, { orders: [{ customer: "ann", cents: 99999 }] })');
  expect(status).toBe(1);
}

describe("in a project made with ts-jest config:init", () => {
  let project;
  beforeAll(() => {
    const tools = ["jest", "ts-jest", "typescript", "fast-check"];
    project = newProject(tools.map(asDeveloped));
    project.run("npx", "--no", "ts-jest", "config:init");
  });

  test("the sample runs as it is, and leaves nothing open", () => {
    project.write("router.spec.ts", routerTest);
    const command = ["jest", "--detectOpenHandles", "router.spec.ts"];
    expectSampleToWork(project, command, /Tests: +2 passed, 2 total(?![^]*open handle)/);
  });

  test("event scripts have the type of the test's own fast-check", () => {
    project.write("router.ts", router);
    const scripts = "fc.oneof(eventScript(order), eventScript(() => order))";
    const text = routerTest
      .replace("fc.array(order)", scripts)
      .replace("checkJob,", "$& eventScript,");
    project.write("timed.spec.ts", text);
    expect(project.run("npx", "--no", "jest", "timed.spec.ts").output).toMatch(/Tests: +2 passed/);
  });

  test("wrong names and records are compile errors, in both kinds of module", () => {
    project.write("router.ts", router);
    const text = `
import { at, checkJob, eventScript, runJob, TestDriver, watermark } from "distributary/testing";
import fc from "fast-check";
import { routeOrders } from "./router.js";

export async function main(order: { customer: string; cents: number }) {
  const { invalid } = await runJob(routeOrders, { orders: [order, at(1, order), watermark(1)] });
  invalid satisfies string[];
  // @ts-expect-error
  await runJob(routeOrders, { ordres: [] });
  // @ts-expect-error
  await runJob(routeOrders, { orders: [at(1, "order")] });

  const driver = await TestDriver.start(routeOrders);
  driver.take("review")[0].value.cents satisfies number;
  // @ts-expect-error
  await driver.push("ordres", order);
  // @ts-expect-error
  driver.values("reveiw");

  const inputs = { orders: fc.oneof(eventScript(fc.constant(order)), eventScript((cents) => fc.constant({ ...order, cents })).map((script) => script.slice(1))) };
  await checkJob(routeOrders, { inputs, routesLike: { orders: ({ cents }) => (cents > 0 ? "accepted" : []) } });
  // @ts-expect-error
  await checkJob(routeOrders, { inputs, routesLike: { orders: () => "reveiw" } });
  // @ts-expect-error
  await checkJob(routeOrders, { inputs: { orders: eventScript(fc.nat()) }, losesNothing: true });
}
`;
    const files = ["types.cts", "types.mts"];
    for (const file of files) project.write(file, text);
    const flags = ["--noEmit", "--strict", "--exactOptionalPropertyTypes", "--module", "node16"];
    expect(project.attempt("npx", "--no", "--", "tsc", ...flags, ...files).output).toBe("");
  });
});

test("under node --test, where only the generators need fast-check", () => {
  const project = newProject(["tsx"]);
  project.write(
    "plain.mjs",
    `import { eventScript, runJob, TestDriver } from "distributary/testing";
     const echo = ({ values }) => ({ values: values.mapAsync(async (n) => n, { timeoutMs: 1e9 }) });
     console.log(await runJob(echo, { values: [1] }));
     await (await TestDriver.start(echo)).push("values", 1);
     try { eventScript(() => {}); } catch (error) { console.log(error.message); }`,
  );
  expect(project.run("node", "plain.mjs").stdout).toMatch(
    /^\{ values: \[ 1 \] \}\n.*needs the package fast-check/,
  );

  project.install(asDeveloped("fast-check"));
  project.write("router.spec.ts", routerTestWith(ON_NODE_TEST));
  expectSampleToWork(project, ["tsx", "--test", "router.spec.ts"], /pass 2\n/);
});

test("under Vitest, which loads fast-check as an ES module", () => {
  const project = newProject(["vitest@4", asDeveloped("fast-check")], { type: "module" });
  const timed = `
import { eventScript } from "distributary/testing";
test("event scripts mix with the test's own fast-check, under fake timers", async () => {
  vi.useFakeTimers();
  const slow = ({ orders }) => ({ orders: orders.mapAsync(async (order) => order) });
  const orders = fc.oneof(eventScript(order), eventScript(() => order));
  await checkJob(slow, { inputs: { orders }, routesEachRecordOnce: true });
});`;
  project.write(
    "router.spec.ts",
    routerTestWith('import { expect, test, vi } from "vitest";') + timed,
  );
  expectSampleToWork(project, ["vitest", "run"], /Tests +3 passed/);
});
