import { readdirSync } from "node:fs";
import { dice } from "../support/dice";
import { distributary, ORDERS_JOB } from "./support/command";
import {
  committedOrders,
  expectEachOnce,
  expectNothingUnfinished,
  putOrders,
} from "./support/orders";
import { relayTo } from "./support/relay";
import { useS3 } from "./support/server";

const server = useS3();

const ORDERS = 30_000;
/** The steps of a checkpoint and its commit. A kill comes just before or just after one. */
const STEPS = [
  ["PutObject", /inprogress/],
  ["CreateMultipartUpload", /shop/],
  ["UploadPart", /shop/],
  ["PutObject", /state-/],
  ["UploadPart", /checkpoint\.json/],
  ["CompleteMultipartUpload", /checkpoint\.json/],
  ["CompleteMultipartUpload", /shop/],
  ["DeleteObject", /inprogress/],
  ["DeleteObject", /\.tmp/],
];

test(`a job from CSV to bucketed Parquet that is killed ${2 * STEPS.length} times commits each row once`, async () => {
  const root = server.newPrefix();
  for (let from = 0; from < ORDERS; from += 10_000)
    await putOrders(server, `${root}/in/${from}.csv`, from, from + 10_000);
  const roll = dice(Number(process.env.SEED ?? 7));
  let onRequest;
  await relayTo(server, (request) => onRequest(request));
  const start = (pauseMs) =>
    distributary([
      ...["run", "--checkpoint-dir", `${root}/checkpoints`, "--checkpoint-interval", 100],
      ...[ORDERS_JOB, "--", `${root}/in`, `${root}/out`, pauseMs],
    ]);

  const progress = new Set();
  const known = new Map();
  let mostUploadsLeft = 0;
  for (const [name, pattern] of STEPS) {
    for (const when of ["before", "after"]) {
      const run = start(50);
      let toPass = roll(pattern.test("shop inprogress") ? 14 : 2);
      onRequest = async ({ operation, url }) => {
        if (operation !== name || !pattern.test(url) || toPass-- !== 0) return undefined;
        const kill = () => (run.kill("SIGKILL"), run.ended);
        if (when === "after") return { after: kill };
        await kill();
        return { status: 503, code: "SlowDown" };
      };
      expect(await run.ended).toMatchObject({ status: null });
      expect(readdirSync(run.cwd)).toEqual([]);
      const ids = (await committedOrders(server, `${root}/out`, known)).map(({ id }) => id);
      expect(new Set(ids).size).toBe(ids.length);
      progress.add(ids.length);
      mostUploadsLeft = Math.max(mostUploadsLeft, (await server.uploads(root)).length);
    }
  }
  // Otherwise no run would have had anything to resume from, or to clear.
  expect(progress.size).toBeGreaterThan(5);
  expect(mostUploadsLeft).toBeGreaterThan(0);

  onRequest = () => undefined;
  expect(await start(0).ended).toMatchObject({ status: 0 });
  expectEachOnce(await committedOrders(server, `${root}/out`), ORDERS);
  await expectNothingUnfinished(server, root);
}, 900_000);
