import { once } from "node:events";
import { createServer, request } from "node:http";

const relays = [];
afterEach(() => {
  for (const relay of relays.splice(0)) relay.close().closeAllConnections();
});

/** S3's name for a request. */
function operationOf({ method, url }) {
  const query = new URL(url, "http://127.0.0.1").searchParams;
  if (query.has("uploads"))
    return method === "POST" ? "CreateMultipartUpload" : "ListMultipartUploads";
  if (query.has("list-type")) return "ListObjects";
  const names = query.has("uploadId")
    ? { PUT: "UploadPart", POST: "CompleteMultipartUpload", DELETE: "AbortMultipartUpload" }
    : { PUT: "PutObject", GET: "GetObject", HEAD: "HeadObject", DELETE: "DeleteObject" };
  return names[method];
}

/**
 * Puts a relay between the SDK and the server, until the end of the test. `decide` gets each request,
 * may wait, and may return a fault:
 *
 * - `{ status, code, message }` answers with that error, in the server's place;
 * - `{ lose: true }` passes the request on, and drops the connection in place of the answer;
 * - `{ cut: true }` drops the connection in the middle of the answer;
 * - `{ after }` is called once the server has answered, and before the client knows.
 */
export async function relayTo({ endpoint }, decide) {
  const relay = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    incoming.on("error", () => {});
    const fault = (await decide({ operation: operationOf(incoming), url, headers })) ?? {};
    if (fault.status) {
      const body = `<Error><Code>${fault.code}</Code><Message>${fault.message ?? "No"}</Message></Error>`;
      incoming.resume().on("end", () => outgoing.writeHead(fault.status).end(fault.code && body));
      return;
    }
    const onward = request(endpoint, { method, path: url, headers }, async (answer) => {
      const body = Buffer.concat(await answer.toArray().catch(() => []));
      await fault.after?.();
      if (fault.lose) return outgoing.destroy();
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (fault.cut) outgoing.write(body.subarray(0, body.length >> 1), () => outgoing.destroy());
      else outgoing.end(body);
    });
    outgoing.on("close", () => incoming.complete || onward.destroy());
    if (incoming.destroyed) onward.destroy();
    incoming.pipe(onward.on("error", () => outgoing.destroy()));
  });
  relays.push(relay.listen(0, "127.0.0.1"));
  await once(relay, "listening");
  process.env.AWS_ENDPOINT_URL_S3 = `http://127.0.0.1:${relay.address().port}`;
}
