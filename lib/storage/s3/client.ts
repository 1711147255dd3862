import type { S3 } from "@aws-sdk/client-s3";
import { messageOf } from "../../util/describe";
import { optionalPeer } from "../../util/optional-peer";
import { addressOf, type Address } from "./paths";

const loadSdk = optionalPeer(
  { name: "@aws-sdk/client-s3", neededBy: "A path on S3" },
  () => import("@aws-sdk/client-s3"),
);

/** The SDK's own default of 3 gives up within a second. */
const MAX_ATTEMPTS = 8;
/** The SDK waits for ever by default. */
const TIMEOUTS = { connectionTimeout: 10_000, socketTimeout: 60_000 };
/** Callers limit their requests. One that waited for a socket would time out. */
const AGENT = { maxSockets: Infinity };
/** A program that changes one of these between two jobs gets a new client. */
const VARIABLES = ["ENDPOINT_URL_S3", "ENDPOINT_URL", "REGION", "PROFILE", "ACCESS_KEY_ID"];

let current: { readonly settings: string; readonly client: Promise<S3> } | undefined;

/** A failed request. It has no `cause`: the SDK's errors hold the signed request, with its token. */
export class S3Error extends Error {
  override readonly name = "S3Error";

  constructor(
    message: string,
    /** `ENOENT` for a missing key, or else S3's or the system's name for the fault. */
    readonly code: string,
    /** `undefined` if no answer came. */
    readonly status: number | undefined,
  ) {
    super(message);
  }
}

/** Sends requests about a path. The SDK repeats one that fails for a passing reason. */
export async function request<T>(
  action: string,
  path: string,
  send: (s3: S3, address: Address) => Promise<T>,
): Promise<T> {
  const address = addressOf(path);
  const s3 = await client();
  try {
    return await send(s3, address);
  } catch (error) {
    throw await explained(`${action} ${path}`, error, s3);
  }
}

/** Gives `undefined` in place of a failure with one of these codes. */
export async function unless<T>(codes: string[], work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof S3Error && codes.includes(error.code)) return undefined;
    throw error;
  }
}

function client(): Promise<S3> {
  const settings = VARIABLES.map((name) => process.env[`AWS_${name}`]).join("\n");
  if (current?.settings !== settings) current = { settings, client: connect() };
  return current.client;
}

async function connect(): Promise<S3> {
  const { S3 } = await loadSdk();
  const { config } = new S3({});
  const endpoint = await config.serviceConfiguredEndpoint?.();
  return new S3({
    region: await config.region().catch(() => "us-east-1"),
    followRegionRedirects: true,
    // A server of one's own seldom has a host name for each bucket.
    forcePathStyle: endpoint !== undefined,
    // Not every server knows the newer checksums. A request's signature covers its body anyway.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    ...(process.env.AWS_MAX_ATTEMPTS === undefined && { maxAttempts: MAX_ATTEMPTS }),
    requestHandler: { ...TIMEOUTS, httpAgent: AGENT, httpsAgent: AGENT },
  });
}

async function explained(activity: string, error: unknown, s3: S3): Promise<S3Error> {
  const {
    name = "Error",
    code,
    $metadata,
  } = error as NodeJS.ErrnoException & {
    $metadata?: { httpStatusCode?: number };
  };
  const status = $metadata?.httpStatusCode;
  // An answer to HEAD has no body, and so no name but the status.
  const fault = name === "NoSuchKey" || name === "NotFound" ? "ENOENT" : (code ?? name);
  let reason = (messageOf(error) || fault).replace(/\.?$/, ".");
  if (status !== undefined) {
    reason = /^Unknown/.test(reason) ? `status ${status}.` : `${name} (${status}): ${reason}`;
    const given = await s3.config.credentials().catch(() => undefined);
    for (const secret of [given?.sessionToken, given?.secretAccessKey, given?.accessKeyId])
      if (secret) reason = reason.replaceAll(secret, "***");
  }
  return new S3Error(`S3 could not ${activity}: ${reason}${remedy(name, status)}`, fault, status);
}

function remedy(name: string, status: number | undefined): string {
  if (name === "NoSuchBucket") return " Make the bucket first, or check its name.";
  if (name === "CredentialsProviderError")
    return " Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.";
  if (status === 401 || status === 403) return " Check the credentials and their permissions.";
  return status === undefined ? " Check the network and the endpoint." : "";
}
