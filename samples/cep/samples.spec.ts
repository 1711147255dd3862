import { expect, test } from "@jest/globals";
import { Duration } from "distributary";
import { at, runJob, TestDriver, watermark } from "distributary/testing";
import { failedLogins } from "./failed-logins";
import { unpaidOrders } from "./unpaid-orders";

const login = (user, second, succeeded = false) =>
  at(second * 1000, { user, address: "192.0.2.1", succeeded, time: second * 1000 });

const alertedUsers = async (...logins) =>
  (await runJob(failedLogins, { logins })).alerts.map(({ user }) => user);

test("three failures in a minute raise one alert, in whatever order they arrive", async () => {
  const logins = [
    login("ann", 30),
    login("bo", 2),
    login("ann", 1),
    login("ann", 59),
    login("ann", 60),
  ];
  expect(await alertedUsers(...logins)).toEqual(["ann"]);
});

test("a success between them, or a full minute, raises none", async () => {
  const interrupted = [login("ann", 1), login("ann", 2), login("ann", 3, true), login("ann", 4)];
  const slow = [login("bo", 0), login("bo", 30), login("bo", 60)];
  expect(await alertedUsers(...interrupted, ...slow)).toEqual([]);
});

test("a login behind the watermark is set aside", async () => {
  const logins = [login("ann", 1), login("ann", 9), watermark(9000), login("ann", 5)];
  expect(await runJob(failedLogins, { logins })).toMatchObject({
    alerts: [],
    late: [{ time: 5000 }],
  });
});

test("an order is paid in time, or gets a reminder at its deadline", async () => {
  const dueAt = Duration.ofMinutes(15);
  const driver = await TestDriver.start(unpaidOrders);
  await driver.push("events", { type: "placed", order: "A", cents: 1250, time: 0 }, 0);
  await driver.push("events", { type: "placed", order: "B", cents: 800, time: 0 }, 0);
  await driver.push("events", { type: "paid", order: "A", card: "visa", time: 5 }, 5);
  await driver.watermark("events", dueAt - 1);
  expect(driver.values("receipts")).toEqual([{ order: "A", cents: 1250, card: "visa" }]);
  expect(driver.values("reminders")).toEqual([]);
  expect(driver.state("payments", "B").partialMatches).toMatchObject([
    { step: "paid", deadline: dueAt },
  ]);

  await driver.restart();
  await driver.watermark("events", dueAt);
  expect(driver.values("reminders")).toEqual([{ order: "B", cents: 800, dueAt }]);
  await driver.finish();
});
