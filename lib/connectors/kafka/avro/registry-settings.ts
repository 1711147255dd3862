import { unescape } from "node:querystring";
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { checkOptionNames } from "../../../util/arguments";
import { basic, bearer } from "../../../util/fetch-with-tls";
import type { SchemaRegistryOptions } from "./options";

/** Checked `SchemaRegistryOptions`. Secrets are behind functions, so that printing this shows none. */
export interface RegistrySettings {
  /** Without logins, so that they can be shown. */
  readonly urls: readonly string[];
  /** Whether a login that was refused may differ the next time. */
  readonly renewsLogin: boolean;
  headers(): Promise<Headers>;
  tls(): TlsOptions | undefined;
}

const OPTIONS = ["url", "username", "password", "token", "headers", "tls"];

/** These errors never show a value, which might be a secret in the wrong place. */
export function checkRegistry(
  place: string,
  given: string | SchemaRegistryOptions,
): RegistrySettings {
  const options = typeof given === "string" ? { url: given } : given;
  const urls = parseUrls(place, options?.url);
  checkOptionNames(place, options, OPTIONS);
  const { token, tls } = options;
  const login = urls.find((url) => url.username !== "");
  const { username = login && unescape(login.username) } = options;
  const { password = login && unescape(login.password) } = options;
  const hasPassword = typeof username === "string" && typeof password === "string";
  if (!hasPassword && (username ?? password) !== undefined)
    throw new TypeError(`${place} needs both username and password as strings, or neither.`);
  if (hasPassword && token !== undefined)
    throw new TypeError(`${place} takes either a password or a token, but not both.`);
  if (
    tls !== undefined &&
    (typeof tls !== "object" || urls.some((url) => url.protocol !== "https:"))
  )
    throw new TypeError(
      `${place}.tls must be the options of tls.connect, and needs an https address.`,
    );

  const headers = parseHeaders(place, options.headers);
  if (hasPassword) headers.set("authorization", basic(username, password));
  if (token !== undefined && typeof token !== "function")
    headers.set("authorization", bearer(`${place}.token`, token));
  return {
    urls: urls.map((url) => url.origin + url.pathname.replace(/\/+$/, "")),
    renewsLogin: typeof token === "function",
    async headers() {
      const all = new Headers(headers);
      if (typeof token === "function")
        all.set("authorization", bearer(`${place}.token`, await token()));
      return all;
    },
    tls: () => tls,
  };
}

function parseUrls(place: string, given: string | readonly string[] | undefined): URL[] {
  const texts: unknown = typeof given === "string" ? given.split(/,\s*(?=https?:)/i) : given;
  const isUrl = (text: unknown) =>
    typeof text === "string" && /^https?:/i.test(text) && URL.canParse(text);
  if (Array.isArray(texts) && texts.length > 0 && texts.every(isUrl))
    return texts.map((text: string) => new URL(text));
  throw new TypeError(
    `${place} must be an http or https address, such as "http://localhost:8081", or an object with that as its url.`,
  );
}

function parseHeaders(place: string, given: SchemaRegistryOptions["headers"]): Headers {
  const mediaType = "application/vnd.schemaregistry.v1+json";
  try {
    const headers = new Headers(given);
    headers.set("accept", `${mediaType}, application/json`);
    headers.set("content-type", mediaType);
    return headers;
  } catch {
    throw new TypeError(`${place}.headers must be an object of HTTP headers, each on one line.`);
  }
}
