import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import { gunzipSync, gzipSync } from "node:zlib";
import { FileSink, FileSource } from "distributary";
import { readFile, storageFor } from "../../lib/storage";
import { forEachConcurrently } from "../../lib/storage/concurrently";
import { contextWith, read, write } from "../files/support";
import { environment, failureOf } from "../support/jobs";
import { relayTo } from "./support/relay";
import { credentials, useS3 } from "./support/server";

const server = useS3();
const storage = storageFor("s3://lake");
const MIB = 2 ** 20;

let root;
beforeEach(() => {
  root = server.newPrefix();
});

const textsIn = async (directory) =>
  Promise.all(
    (await server.keys(directory)).map(async (key) =>
      String(await server.get(`${directory}/${key}`)),
    ),
  );

/** Gives the first of each of these requests a fault, and counts the faults given. */
async function faultOnce(operations, fault) {
  const seen = new Set();
  await relayTo(server, ({ operation, url }) => {
    const key = `${operation} ${url.split("?")[0]}`;
    return operations.includes(operation) && !seen.has(key) && seen.add(key) ? fault : undefined;
  });
  return seen;
}

test("the server honours conditional puts", async () => {
  const put = (Body, condition) =>
    server.sdk.putObject({ ...server.addressOf(`${root}/a`), Body, ...condition });
  const race = async (condition) => {
    const bodies = Array.from({ length: 8 }, () => randomBytes(8));
    const results = await Promise.allSettled(bodies.map((body) => put(body, condition)));
    const won = results.filter(({ status }) => status === "fulfilled");
    expect(won).toHaveLength(1);
    return won[0].value.ETag;
  };
  const IfMatch = await race({ IfNoneMatch: "*" });
  await race({ IfMatch });
  await expect(put("late", { IfMatch })).rejects.toMatchObject({ name: "PreconditionFailed" });
});

describe("reading", () => {
  test("an object, a directory and a pattern, whatever the keys hold", async () => {
    const keys = [
      "a b+c%20é?#&.txt",
      "day-10/x.txt",
      "day-2/x.txt",
      "day-2/y.log",
      "_SUCCESS",
      ".hidden/x.txt",
    ];
    for (const key of keys) await server.put(`${root}/in/${key}`, key);
    await server.put(`${root}/in/empty`, Buffer.alloc(0));
    await server.put(`${root}/in/packed.gz`, gzipSync("packed"));
    await server.put(`${root}/input/x.txt`, "a neighbour");
    const all = [keys[0], "day-2/x.txt", "day-2/y.log", "day-10/x.txt", "packed"];
    expect(await read(FileSource.lines(`${root}/in`))).toEqual(all);
    expect(await read(FileSource.lines(`${root.replace("s3", "s3a")}/in/`))).toEqual(all);
    expect(await read(FileSource.lines(`${root}/in/${keys[0]}`))).toEqual([keys[0]]);
    expect(await read(FileSource.lines(`${root}/in/day-*/*.txt`))).toEqual([all[1], all[3]]);
  });

  test("listings of more than a page, flat and in folders", async () => {
    const numbers = Array.from({ length: 1100 }, (_, n) => n);
    const paths = numbers.map((n) => `${root}/${n < 1050 ? "a" : `b${n}`}/${n}`);
    await forEachConcurrently(paths, (path) => server.put(path, "x"));
    expect(await storage.list(`${root}/a`)).toHaveLength(1050);
    const found = await storage.walk(root, { select: (names) => [...names] });
    expect(found.map(({ path }) => path).sort()).toEqual(paths.sort());
    expect(found[0].status.stamp).toBe((await storage.stat(found[0].path)).stamp);
  });

  test("ranges, also when answers break off", async () => {
    const bytes = randomBytes(5 * MIB);
    await server.put(`${root}/a`, bytes);
    let count = 0;
    await relayTo(server, () => ({ cut: ++count % 3 === 0 }));
    for (const [start, end] of [
      [0],
      [7, 8],
      [MIB, 4 * MIB + 1],
      [5 * MIB - 1, 6 * MIB],
      [5 * MIB],
    ]) {
      const got = await readFile(storage, `${root}/a`, { start, end });
      expect(got.equals(bytes.subarray(start, end))).toBe(true);
    }
    const copy = await storage.fetch(`${root}/a`);
    await server.remove(`${root}/a`);
    expect([1, 2].map(() => Buffer.concat([...copy]).equals(bytes))).toEqual([true, true]);
  });

  test("an object that is replaced meanwhile is not read as a mixture", async () => {
    await server.put(`${root}/a`, Buffer.alloc(MIB, "a"));
    const chunks = storage.read(`${root}/a`)[Symbol.asyncIterator]();
    await chunks.next();
    await server.put(`${root}/a`, Buffer.alloc(MIB, "b"));
    await expect(chunks.next()).rejects.toThrow(/was replaced while it was being read/);
  });

  test("a missing key or bucket refuses the job", async () => {
    await expect(read(FileSource.lines(`${root}/a`))).rejects.toThrow(/no such object/);
    await expect(read(FileSource.lines(`${root}/*.csv`))).rejects.toThrow(/no file has that name/);
    await expect(read(FileSource.lines("s3://no-bucket/a"))).rejects.toThrow(/Make the bucket/);
  });
});

describe("writing", () => {
  test("a large file goes in parts of at least 5 MiB, and slows its writer", async () => {
    const sizes = [];
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    await relayTo(server, async ({ operation, headers }) => {
      if (operation === "UploadPart") await (sizes.push(Number(headers["content-length"])), gate);
    });
    const writer = await FileSink.lines(root).open(contextWith());
    const lines = [];
    for (let waiting; !waiting;) {
      lines.push(String(lines.length).padEnd(100_000, "."));
      waiting = writer.write(lines.at(-1));
      expect(lines.length).toBeLessThan(500);
    }
    open();
    const commit = await writer.prepareCommit({ final: true, durable: true });
    expect((await server.keys(root)).filter((key) => !key.startsWith("."))).toEqual([]);
    await writer.commit(commit);
    await writer.commit(commit);
    await writer.close();
    expect(sizes.sort((a, b) => a - b)[1]).toBeGreaterThanOrEqual(5 * MIB);
    expect((await textsIn(root)).map((text) => text === `${lines.join("\n")}\n`)).toEqual([true]);
  });

  test("gzip, in more buckets than are open", async () => {
    const lines = Array.from({ length: 120 }, (_, n) => `${n % 40}`);
    await write(
      FileSink.lines(root, { bucket: (line) => `n=${line}`, compression: "gzip" }),
      lines,
    );
    const keys = await server.keys(root);
    expect(keys).toHaveLength(40);
    expect(String(gunzipSync(await server.get(`${root}/${keys[0]}`)))).toBe("0\n0\n0\n");
    expect((await read(FileSource.lines(root))).sort()).toEqual(lines.sort());
  });

  test.each([
    ["are lost", { lose: true }],
    ["say to slow down", { status: 503, code: "SlowDown" }],
  ])("a job commits each row once though the first answers %s", async (_name, fault) => {
    const writes = ["PutObject", "CreateMultipartUpload", "UploadPart", "CompleteMultipartUpload"];
    const faults = await faultOnce([...writes, "DeleteObject", "GetObject"], fault);
    const { env, warnings } = environment();
    env.enableCheckpointing(60_000, { directory: `${root}/checkpoints` });
    env
      .fromElements("a", "b")
      .uid("in")
      .sinkTo(FileSink.lines(`${root}/out`))
      .uid("out");
    await env.execute();
    expect(faults.size).toBeGreaterThan(10);
    expect([await textsIn(`${root}/out`), await server.uploads(root), warnings]).toEqual([
      ["a\nb\n"],
      [],
      [],
    ]);
    expect(await server.keys(`${root}/checkpoints`)).toEqual(["checkpoint.json", "has-checkpoint"]);
  });

  test("a commit whose repetition finds no upload has succeeded if its file is there", async () => {
    const answers = [{ lose: true }, { status: 404, code: "NoSuchUpload" }];
    await relayTo(server, ({ operation }) =>
      /Complete/.test(operation) ? answers.shift() : undefined,
    );
    await write(FileSink.lines(root), ["a"]);
    expect([answers, await textsIn(root)]).toEqual([[], ["a\n"]]);
  });

  test("an upload that was aborted behind the job's back fails its commit", async () => {
    const writer = await FileSink.lines(root).open(contextWith({ checkpointing: true }));
    writer.write("a");
    const commit = await writer.prepareCommit({ final: false, durable: true });
    const [{ Key, UploadId }] = await server.uploads(root);
    await server.sdk.abortMultipartUpload({ Bucket: "lake", Key, UploadId });
    await expect(writer.commit(commit)).rejects.toThrow(/upload of .* is gone/);
  });

  test("a part that is refused fails the job, not a record, and nothing stays", async () => {
    const message = `No entry for ${credentials.accessKeyId}`;
    await relayTo(server, ({ operation }) =>
      operation === "UploadPart" ? { status: 403, code: "AccessDenied", message } : undefined,
    );
    const { env } = environment();
    env.fromElements("a").sinkTo(FileSink.lines(root));
    const error = await failureOf(env.execute());
    expect(error.message).toMatch(/AccessDenied \(403\): No entry for \*\*\*/);
    expect(inspect(error, { depth: null, showHidden: true })).not.toContain(
      credentials.accessKeyId,
    );
    expect([await server.keys(root), await server.uploads(root)]).toEqual([[], []]);
  });

  test("a large file that is not staged appears whole, or is removed with its upload", async () => {
    const bytes = randomBytes(9 * MIB);
    const [kept, removed] = ["kept", "removed"].map((name) => storage.create(`${root}/${name}`));
    for (const output of [kept, removed]) output.append(bytes);
    await kept.sync();
    expect((await storage.list(root)).sort()).toEqual(["kept", "removed"]);
    await storage.remove(`${root}/removed`);
    expect([await server.keys(root), await server.uploads(root)]).toEqual([["kept"], []]);
    expect((await server.get(`${root}/kept`)).equals(bytes)).toBe(true);
  });
});

describe("the lock", () => {
  const acquire = () => storage.lock(root, new AbortController().signal);
  const foreign = (beat) => `lock-elsewhere-41-0-x-place-run\n${beat}\n`;

  test("of jobs that start together one gets it, and the next when that has ended", async () => {
    const results = await Promise.allSettled([acquire(), acquire(), acquire()]);
    const refusals = results.flatMap(({ reason }) => reason?.message ?? []);
    expect(refusals).toEqual(Array(2).fill(expect.stringMatching(/in use by another job/)));
    await results.find(({ value }) => value).value.release();
    await (await acquire()).release();
    expect(await server.keys(root)).toEqual([]);
  });

  test("a holder on another machine keeps it while it writes, and loses it when silent", async () => {
    let beat = 0;
    await server.put(`${root}/lock`, foreign(beat));
    let isAlive = true;
    await relayTo(
      server,
      async () => void (isAlive && (await server.put(`${root}/lock`, foreign(++beat)))),
    );
    await expect(acquire()).rejects.toThrow(/in use by process 41 on another machine/);
    isAlive = false;
    await (await acquire()).release();
  });

  test("a job that has lost it is told, and leaves the new holder alone", async () => {
    const lock = await acquire();
    await server.put(`${root}/lock`, foreign(0));
    await expect(lock.confirm().then(() => lock.confirm())).rejects.toThrow(/has lost its lock/);
    await lock.release();
    expect(await textsIn(root)).toEqual([foreign(0)]);
  });

  test("a server that ignores the conditions is refused", async () => {
    await relayTo(server, ({ headers }) => ("if-match" in headers ? { status: 200 } : undefined));
    await expect(acquire()).rejects.toThrow(/does not honour conditional puts/);
  });

  test("a renewal whose answer is lost keeps it", async () => {
    const lock = await acquire();
    const faults = await faultOnce(["PutObject"], { lose: true });
    await lock.confirm();
    await lock.release();
    expect([faults.size, await server.keys(root)]).toEqual([1, []]);
  });
});
