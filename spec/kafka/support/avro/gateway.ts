import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";

const servers = [];
afterEach(() =>
  servers.splice(0).forEach((server) => (server.close(), server.closeAllConnections())),
);

/**
 * A proxy in front of the registry. If `intercept` gives a status or "hang up", the request goes no
 * further.
 */
export async function gatewayTo(target, intercept = (_request) => undefined, tls = undefined) {
  const requests = [];
  const forward = (request, response) => {
    const { method, url, headers } = request;
    requests.push(`${method} ${url}`);
    const verdict = intercept(request);
    if (verdict === "hang up") return request.socket.destroy();
    if (verdict) return response.writeHead(verdict).end("<html>Sorry</html>");
    const onward = http.request(target + url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  };
  const server = tls ? https.createServer(tls, forward) : http.createServer(forward);
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`, requests };
}
