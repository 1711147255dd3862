import { once } from "node:events";
import { request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";

async function open(url, options = {}) {
  const [response] = await once(request(url, { agent: false, ...options }).end(), "response");
  return response;
}

/** Unlike `fetch`, this can set the Host header. */
export async function get(base, path, options = {}) {
  const response = await open(new URL(path, base), options);
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

/** The events that an open page gets, as `{ name, data }`. */
export async function* events(base) {
  const lines = createInterface({ input: await open(new URL("frames", base)) });
  let name;
  for await (const line of lines) {
    if (line.startsWith("event: ")) name = line.slice("event: ".length);
    if (line.startsWith("data: ")) yield { name, data: JSON.parse(line.slice("data: ".length)) };
  }
}
