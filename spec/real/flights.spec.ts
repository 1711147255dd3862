import { readdirSync } from "node:fs";
import { readAirlines, readFlights } from "../../samples/flights/flight";
import { flightsJob } from "../../samples/flights/job";
import { realData } from "../support/files";
import { expectFlinksRows } from "../support/flights";
import { environment, stamped } from "../support/jobs";

const names = readdirSync(realData("flights/expected")).map((file) => file.replace(".jsonl", ""));
const received = {};

beforeAll(async () => {
  const { env } = environment({ strict: true });
  const streams = flightsJob({
    flights: readFlights(env, realData("flights/flights-2013-02.csv")),
    airlines: readAirlines(env, realData("flights/airlines.csv")),
  });
  for (const [name, stream] of Object.entries(streams)) received[name] = stamped(stream);
  await env.execute();
});

test("the job has the nine streams that Flink's has", () => {
  expect(Object.keys(received).sort()).toEqual(names);
  expect(names).toHaveLength(9);
});

test.each(names)("%s equals Flink's, values and timestamps", (name) => {
  expectFlinksRows(
    name,
    received[name].map(({ value, timestamp }) => ({ ts: timestamp, value })),
  );
});
