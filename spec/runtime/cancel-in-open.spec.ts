import { deferred, environment, failureOf, whenStill } from "../support/jobs";

async function cancelWhileOpening(opening) {
  const aborter = new AbortController();
  const { env } = environment({ signal: aborter.signal });
  const calls = [];
  env
    .fromData([1])
    .map({
      async open() {
        aborter.abort();
        await opening;
        calls.push("opened");
      },
      map: (n) => n,
      close: () => void calls.push("close"),
    })
    .addSink(() => {});
  expect((await failureOf(env.execute())).name).toBe("AbortError");
  return calls;
}

test("a function that is still opening at a cancel is closed after it has opened", async () => {
  expect(await cancelWhileOpening(whenStill(() => 0))).toEqual(["opened", "close"]);
});

test("an open that never ends does not hold up a cancel for ever", async () => {
  expect(await cancelWhileOpening(deferred().promise)).toEqual(["close"]);
});
