import { runScript } from "./support";

test("views of a bounded side show its final state, as on one thread", async () => {
  const { lines } = await runScript(`
    const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    const slow = (stream) => stream.map((record) => (pause(), record));
    const names = d.SideInput.table(slow(env.fromData([[1, "one"], [2, "two"]])));
    const rule = d.SideInput.latest(slow(env.fromData("old", "new")), { default: "none" });
    const numbers = env.fromSequence(1, 2);
    const { named, ruled } = await env.executeAndCollect({
      named: numbers.process((n, ctx, out) => out.collect(ctx.sideInput(names).get(n))).withSideInputs(names),
      ruled: numbers.process((_, ctx, out) => out.collect(ctx.sideInput(rule))).withSideInputs(rule),
    });
    console.log(...named.sort(), ...ruled);`);
  expect(lines).toEqual(["one two new new"]);
});
