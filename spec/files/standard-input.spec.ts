import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import { FileSource } from "distributary";
import { environment, nextTurn } from "../support/jobs";

let stdin;
beforeEach(() => {
  stdin = new PassThrough();
  jest.spyOn(process, "stdin", "get").mockReturnValue(stdin);
});
afterEach(() => jest.restoreAllMocks());

const collect = (source) => environment().env.fromSource(source).executeAndCollect();

test.each([
  ["lines", "a\r\n\nb", ["a", "", "b"]],
  ["lines", "", []],
  ["lines", gzipSync("é\n"), ["é"]],
  ["jsonLines", '{"a":1}\n2\n', [{ a: 1 }, 2]],
  ["jsonArray", '[{"a":1},2]', [{ a: 1 }, 2]],
  ["csv", 'Title\n\na;b\n1;"x\ny"\n\nSource: us\n', [{ a: "1", b: "x\ny" }]],
  ["csv", Buffer.from("\ufeffa,b\n1,é\n", "utf16le"), [{ a: "1", b: "é" }]],
])("%s reads %j a byte at a time", async (format, content, records) => {
  const result = collect(FileSource[format]("-"));
  for (const byte of Buffer.from(content))
    await nextTurn().then(() => stdin.write(Buffer.of(byte)));
  stdin.end();
  expect(await result).toEqual(records);
});

test("a long table loses no row to the look at its top", async () => {
  const result = collect(FileSource.csv("-"));
  stdin.write("id,text\n");
  for (let id = 0; id < 600; id++) stdin.write(`${id},${"x".repeat(1000)}\n`);
  stdin.end();
  expect((await result).map(({ id }) => Number(id))).toEqual([...Array(600).keys()]);
});

test.each([
  ["lines", "a\nha", "a"],
  ["jsonArray", "[1,2", 1],
  ["csv", "a,b\n1,2\n3,", { a: "1", b: "2" }],
])(
  "%s passes a record on while the input is open, and lets go of it",
  async (format, text, first) => {
    const { env } = environment();
    const seen = new Promise((resolve) => env.fromSource(FileSource[format]("-")).addSink(resolve));
    const job = await env.executeAsync();
    stdin.write(text);
    expect(await seen).toEqual(first);
    await job.cancel();
    expect(stdin.destroyed).toBe(true);
  },
);

test("it is read once, and alone", async () => {
  stdin.end("a\n");
  await collect(FileSource.lines("-"));
  await expect(collect(FileSource.lines("-"))).rejects.toThrow(/only once/);
  expect(() => FileSource.lines(["-", "a"])).toThrow(/no other path/);
});
