// npm start -- [--dashboard] [--out FOLDER] [FLIGHTS.csv AIRLINES.csv]
import { join } from "node:path";
import { parseArgs } from "node:util";
import { FileSink, StreamExecutionEnvironment } from "distributary";
import { readAirlines, readFlights } from "./flight";
import { flightsJob } from "./job";
import { slowly } from "./slowly";

async function main() {
  const { values, positionals } = parseArgs({
    options: { dashboard: { type: "boolean" }, out: { type: "string" } },
    allowPositionals: true,
  });
  if (positionals.length !== 0 && positionals.length !== 2) {
    throw new Error("Give two files, FLIGHTS.csv and AIRLINES.csv, or none for the built-in ones.");
  }
  const [
    flightsFile = join(__dirname, "data/flights.csv"),
    airlinesFile = join(__dirname, "data/airlines.csv"),
  ] = positionals;
  // A sink never replaces finished files, so each run gets a folder of its own.
  const folder = values.out ?? join("out/flights", new Date().toISOString().replaceAll(":", "-"));

  const env = StreamExecutionEnvironment.getExecutionEnvironment({
    strict: true,
    dashboard: values.dashboard,
  });
  if (values.dashboard) env.enableCheckpointing(3000);
  const flights = readFlights(env, flightsFile);
  const streams = flightsJob({
    flights: values.dashboard ? slowly(flights, flightsFile) : flights,
    airlines: readAirlines(env, airlinesFile),
  });
  for (const [name, stream] of Object.entries(streams)) {
    stream.sinkTo(FileSink.jsonLines(join(folder, name))).name(name);
  }
  const { operators } = await env.execute("Flights");

  const counts = (name: string) => operators.find((operator) => operator.name === name)!;
  console.log(`${counts("flights").recordsOut} flights, routed in one pass to ${folder}\n`);
  for (const name of Object.keys(streams)) {
    console.log(`  ${name.padEnd(12)}${String(counts(name).recordsIn).padStart(7)}`);
  }
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
