import { describe } from "../../../util/describe";
import { synchronous } from "../../../util/promises";
import { isIgnored } from "../read/listing";

/** The limit of the usual file systems. */
const MAX_NAME_BYTES = 255;
/** Leaves room for the directory and the file's name in a key of S3, which has 1,024. */
const MAX_BUCKET_BYTES = 768;
const HIDDEN = "would be hidden";
const FORBIDDEN =
  process.platform === "win32"
    ? /[\\\p{Cc}\p{Surrogate}<>:"|?*]|[. ](\/|$)/u
    : /[\\\p{Cc}\p{Surrogate}]/u;

/** Throws unless this is a folder inside the sink's directory, in which readers will look. */
export function checkBucket(bucket: unknown): void {
  const problem = typeof bucket === "string" ? problemOf(bucket) : "is not a string";
  if (problem === undefined) return;
  // encodeURIComponent leaves dots, underscores and tildes as they are.
  const escapes = problem.startsWith(HIDDEN)
    ? ` Then escape a dot, underscore or tilde too, as %2E, %5F or %7E.`
    : "";
  throw new TypeError(
    `The bucket ${describe(synchronous(bucket))} ${problem}. Return a relative folder such as ` +
      `"date=2026-03-01/shop=7", and pass text from records through encodeURIComponent.${escapes}`,
  );
}

function problemOf(bucket: string): string | undefined {
  const names = bucket.split("/");
  if (bucket.startsWith("/") || names.includes("..")) return "would leave the sink's directory";
  if (names.includes("")) return "has a folder with no name";
  // Other readers, such as pyarrow, also pass over `_c0=1`.
  const hidden = names.find((name) => isIgnored(name) || name.startsWith("_"));
  if (hidden !== undefined) return `${HIDDEN}, since readers pass over ${describe(hidden)}`;
  if (FORBIDDEN.test(bucket)) return "has a character that a folder's name cannot have";
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES))
    return `has a name of more than ${MAX_NAME_BYTES} bytes`;
  if (Buffer.byteLength(bucket) > MAX_BUCKET_BYTES)
    return `has more than ${MAX_BUCKET_BYTES} bytes`;
  return undefined;
}
