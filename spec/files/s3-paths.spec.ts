import { FileSink, FileSource } from "distributary";
import { environment } from "../support/jobs";

// What is refused before any request. `npm run test:s3` has the rest.

test.each([
  ["a source", (path) => FileSource.lines(path)],
  ["a sink", (path) => FileSink.lines(path)],
  ["checkpoints", (directory) => environment().env.enableCheckpointing(5, { directory })],
])("credentials in the path of %s are refused, and not repeated", (_name, declare) => {
  expect(() => declare("s3://name:hunter2@bucket/a")).toThrow(/^(?!.*hunter2).*s3:\/\/BUCKET\/KEY/);
  expect(() => declare("s3://")).toThrow(/s3:\/\/BUCKET\/KEY/);
});

test("an object cannot be followed", () => {
  expect(() => FileSource.lines("s3://bucket/a", { follow: true })).toThrow(/pass watchEveryMs/);
});

test("working state cannot lie on S3", () => {
  const stateBackend = { type: "disk", directory: "s3://bucket/a" };
  expect(() => environment({ stateBackend })).toThrow(/must be on a local disk/);
});
