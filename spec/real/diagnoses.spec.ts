import { readAirlines, readFlights } from "../../samples/flights/flight";
import { flightsJob } from "../../samples/flights/job";
import { realData } from "../support/files";
import { environment } from "../support/jobs";

test("a month of flights, with its nights and its late records, gets no diagnosis", async () => {
  const { env, warnings } = environment();
  const { late } = await env.executeAndCollect(
    flightsJob({
      flights: readFlights(env, realData("flights/flights-2013-02.csv")),
      airlines: readAirlines(env, realData("flights/airlines.csv")),
    }),
  );
  expect(late.length).toBeGreaterThan(1000);
  expect(warnings).toEqual([]);
});
