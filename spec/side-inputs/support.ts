import { StreamExecutionEnvironment } from "distributary";
import { TestDriver } from "distributary/testing";

export const environment = StreamExecutionEnvironment.getExecutionEnvironment;

export const sum = {
  createAccumulator: () => 0,
  add: (value, total) => total + value,
  getResult: (total) => total,
};

/** Pairs each record with the view as it reads it. */
export function reading(main, view) {
  return main
    .process((value, ctx, out) => out.collect([value, ctx.sideInput(view)]))
    .withSideInputs(view);
}

/** What a function is handed for a view of these values. */
export async function valueOf(values, viewOf) {
  const env = environment();
  const view = viewOf(env.fromCollection(values));
  let seen;
  await env
    .fromData([0])
    .process((_, ctx) => void (seen = ctx.sideInput(view)))
    .withSideInputs(view)
    .executeAndCollect();
  return seen;
}

/** A driver whose output `seen` pairs each record of `main` with a view of `side`. */
export function driveReader(viewOf) {
  return TestDriver.start(({ main, side }) => ({ seen: reading(main, viewOf(side)) }));
}

/** Matches the failure of a job. */
export const withCode = (code, message) => ({
  cause: { code },
  message:
    typeof message === "string" ? expect.stringContaining(message) : expect.stringMatching(message),
});
