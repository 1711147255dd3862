// The flights sample, with each record's timestamp written beside it. The airlines come
// late, so that flights have to wait for them.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FileSink, StreamExecutionEnvironment } from "distributary";
import { readAirlines, readFlights } from "../../../samples/flights/flight";
import { flightsJob } from "../../../samples/flights/job";

const [flights, airlines, output] = process.argv.slice(2);
const env = StreamExecutionEnvironment.getExecutionEnvironment({ strict: true });
const inputs = {
  flights: readFlights(env, flights),
  airlines: readAirlines(env, airlines).mapAsync((airline) => sleep(3000, airline)),
};
for (const [name, stream] of Object.entries(flightsJob(inputs))) {
  stream
    .process((value, ctx, out) => out.collect({ ts: ctx.timestamp(), value }))
    .sinkTo(FileSink.jsonLines(join(output, name)));
}
env.execute("Flights");
