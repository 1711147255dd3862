import { AfterMatchSkipStrategy, CEP, Pattern } from "distributary/cep";
import { at, checkJob } from "distributary/testing";
import fc from "fast-check";
import { failureOf } from "./support";

/** The partial match of the 1 finds no partner, and holds back the match of the two 2s. */
const numbers = fc.constant([at(1, 1), at(2, 2), at(3, 2)]);
const check = { inputs: { numbers }, losesNothing: true, numRuns: 1 };

const repeats = () =>
  Pattern.of()
    .begin("first", AfterMatchSkipStrategy.skipPastLastEvent())
    .followedBy("again")
    .where((number, ctx) => number === ctx.getEventsForPattern("first")[0]);

const matching =
  (pattern) =>
  ({ numbers }) => ({ matches: CEP.pattern(numbers, pattern).select((match) => match) });

test("losesNothing finds a finished match that is never released", async () => {
  const { message } = await failureOf(checkJob(matching(repeats()), check));
  expect(message).toContain("finished matches that are held back");
});

test("losesNothing passes once the older partial match times out", () =>
  checkJob(matching(repeats().within(10)), check));
