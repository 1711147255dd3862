// How the client logs in to a cluster. Secrets come from the environment, since other users of a
// machine can read a command's arguments.
import { readFileSync } from "node:fs";
import { createSecureContext, type ConnectionOptions as TlsOptions } from "node:tls";
import { unescape } from "node:querystring";
import { messageOf } from "../../../util/describe";
import { basic, bearer } from "../../../util/fetch-with-tls";

const TOKEN = "DISTRIBUTARY_FLINK_TOKEN";
const TOKEN_FILE = "DISTRIBUTARY_FLINK_TOKEN_FILE";
const CA = "DISTRIBUTARY_FLINK_CA";
const CERT = "DISTRIBUTARY_FLINK_CERT";
const KEY = "DISTRIBUTARY_FLINK_KEY";
const PASSPHRASE = "DISTRIBUTARY_FLINK_KEY_PASSPHRASE";

export const LOGIN_ADVICE = `Give a valid login in the address, as in https://user:password@host, or a token in ${TOKEN}.`;
export const CERTIFICATE_ADVICE = `Name the cluster's authority in ${CA}, and a client certificate that it accepts in ${CERT} and ${KEY}.`;

export type Variables = Readonly<Record<string, string | undefined>>;

export interface Credentials {
  /** Asked for each request, so that a token's file can be renewed while a job is followed. */
  authorization(): string | undefined;
  readonly tls: TlsOptions | undefined;
}

export function credentialsFor(url: URL, variables: Variables): Credentials {
  return { authorization: authorizationFor(url, variables), tls: tlsFor(url, variables) };
}

/** A login in the address wins, being the one given for this very cluster. */
function authorizationFor(url: URL, variables: Variables): () => string | undefined {
  if (url.username !== "") return () => basic(unescape(url.username), unescape(url.password));
  if (variables[TOKEN] && variables[TOKEN_FILE])
    throw new Error(`Set either ${TOKEN} or ${TOKEN_FILE}, but not both.`);
  if (variables[TOKEN_FILE]) return () => bearer(TOKEN_FILE, fileIn(variables, TOKEN_FILE));
  return () => (variables[TOKEN] ? bearer(TOKEN, variables[TOKEN]) : undefined);
}

function tlsFor(url: URL, variables: Variables): TlsOptions | undefined {
  if (url.protocol !== "https:" || ![CA, CERT, KEY].some((name) => variables[name]))
    return undefined;
  const [ca, cert, key] = [CA, CERT, KEY].map((name) => fileIn(variables, name));
  if (key !== undefined && cert === undefined) throw new Error(`${KEY} needs ${CERT}.`);
  if (ca?.includes("-----BEGIN") === false)
    throw new Error(`${CA} must name a PEM file, but ${variables[CA]} is none.`);
  const tls = { ca, cert, key: key ?? cert, passphrase: variables[PASSPHRASE] };
  try {
    createSecureContext(tls);
  } catch (cause) {
    throw new Error(
      `The client certificate cannot be used (${messageOf(cause)}). ${CERT} and ${KEY} must name ` +
        `PEM files that belong together, and an encrypted key needs ${PASSPHRASE}.`,
      { cause },
    );
  }
  return tls;
}

/** The error leaves the value out, which may be the secret itself rather than its path. */
function fileIn(variables: Variables, name: string): string | undefined {
  const path = variables[name];
  try {
    return path ? readFileSync(path, "utf8") : undefined;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // eslint-disable-next-line preserve-caught-error -- Its message holds the value.
    throw new Error(`${name} must be the path of a file that can be read (${code}).`);
  }
}
