import type { IncomingMessage } from "node:http";
import type { ConnectionOptions as TlsOptions } from "node:tls";

/** Node's codes for a certificate that either side does not accept. Asking again cannot help. */
const CERTIFICATE_FAULT = /CERT|^UNABLE_TO_VERIFY|^ERR_OSSL/;

/** TLS 1.2 refuses a client within the handshake. Node then has only the code EPROTO, and this text. */
const REFUSAL = /\balert (?:[a-z ]*certificate[a-z ]*|unknown ca|handshake failure)/;

/**
 * `fetch`, which itself takes neither a client certificate nor an authority. With `tls`, a redirect
 * is not followed, so the certificate is shown to no other server.
 */
export async function fetchWithTls(
  url: string,
  init: RequestInit,
  tls: TlsOptions | undefined,
): Promise<Response> {
  if (tls === undefined) return fetch(url, init);
  const { request } = await import("node:https");
  const encoded = new Request(url, { ...init, signal: null });
  const body = Buffer.from(await encoded.arrayBuffer());
  const options = {
    ...tls,
    method: encoded.method,
    headers: Object.fromEntries(encoded.headers),
    signal: init.signal ?? undefined,
  };
  const answer = await new Promise<IncomingMessage>((resolve, reject) =>
    request(url, options, resolve).on("error", reject).end(body),
  );
  const content = Buffer.concat((await answer.toArray()) as Buffer[]);
  return new Response(content.length > 0 ? content : null, { status: answer.statusCode! });
}

/** Why a request got no answer. `fetch` keeps that in its error's `cause`. */
export function networkFault(error: unknown): { reason: string; isCertificate: boolean } {
  const { message, code = "" } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
  const refusal = REFUSAL.exec(message)?.[0];
  if (refusal) return { reason: `TLS ${refusal}`, isCertificate: true };
  return { reason: message.trim() || code, isCertificate: CERTIFICATE_FAULT.test(code) };
}

/** The `authorization` header for a token. The error does not show the token, as `fetch`'s would. */
export function bearer(place: string, token: unknown): string {
  if (typeof token === "string" && /^[!-~]+$/.test(token.trim())) return `Bearer ${token.trim()}`;
  throw new TypeError(`${place} must give one token: ASCII text without spaces or line breaks.`);
}

/** The `authorization` header for a password. */
export function basic(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}
