// A path is s3://BUCKET/KEY. Flink's s3a:// and s3p:// mean the same. It is no URL: a key stands as
// it is, with no escapes, and `?`, `..` or two slashes are ordinary text in it.

const SCHEME = /^s3[ap]?:\/\//i;
const PATH = /^\w+:\/\/([\w.-]+)(?:\/([^]*))?$/;

export interface Address {
  readonly Bucket: string;
  /** Empty for the bucket itself. */
  readonly Key: string;
}

export function isS3Path(path: string): boolean {
  return SCHEME.test(path);
}

export function addressOf(path: string): Address {
  const match = PATH.exec(path);
  if (match) return { Bucket: match[1], Key: match[2] ?? "" };
  // The path is not shown, since what stands in the bucket's place may be a password.
  throw new TypeError(
    `A path on S3 must be s3://BUCKET/KEY, where the bucket's name has only letters, digits, dots ` +
      `and hyphens. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server's ` +
      `address in AWS_ENDPOINT_URL_S3.`,
  );
}

export function resolve(path: string): string {
  return path.replace(SCHEME, "s3://").replace(/\/+$/, "");
}

export function join(directory: string, name: string): string {
  return directory.endsWith("/") ? directory + name : `${directory}/${name}`;
}
