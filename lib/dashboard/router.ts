import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { JobMonitor, JobState } from "../runtime/reporting/job-status";
import type { Access } from "./access";
import type { Feed } from "./feed";
import { METRICS_TYPE, writeMetrics } from "./metrics";
import type { Content } from "./page-files";

interface Site {
  readonly access: Access;
  readonly feed: Feed;
  readonly files: ReadonlyMap<string, Content>;
  readonly monitor: JobMonitor;
}

const COMMON_HEADERS = {
  "Cache-Control": "no-store",
  // Trusted Types make the browser itself refuse to parse any string as markup.
  "Content-Security-Policy":
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
    "require-trusted-types-for 'script'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

const HEALTHY: readonly JobState[] = ["starting", "running", "finished"];

const text = (message: string): Content => ({ type: "text/plain", body: `${message}\n` });
const json = (value: unknown): Content => ({
  type: "application/json",
  body: JSON.stringify(value),
});

export function createRouter(site: Site): RequestListener {
  return (request, response) => {
    for (const [name, value] of Object.entries(COMMON_HEADERS)) response.setHeader(name, value);
    try {
      route(site, request, response);
    } catch (error) {
      send(response, 500, text(`The dashboard could not read the job. ${String(error)}`));
    }
  };
}

function route(site: Site, request: IncomingMessage, response: ServerResponse): void {
  const [path, ...rest] = (request.url ?? "/").split("?");
  const query = new URLSearchParams(rest.join("?"));
  const file = site.files.get(path);

  if (!site.access.allowsHost(request.headers.host)) {
    return send(response, 403, text("Unknown Host. Use the address that the job printed."));
  }
  if (request.method !== "GET" && request.method !== "HEAD") {
    response.setHeader("Allow", "GET, HEAD");
    return send(response, 405, text("The dashboard is read-only."));
  }
  // Browsers fetch scripts and styles without the token. They hold nothing of the job.
  const isPublic = file !== undefined && path !== "/";
  if (!isPublic && !site.access.allowsToken(request.headers.authorization, query)) {
    response.setHeader("WWW-Authenticate", "Bearer");
    return send(response, 401, text("Give the token as ?token=TOKEN or as a Bearer token."));
  }
  if (file) return send(response, 200, file);

  switch (path) {
    case "/frames":
      response.setHeader("Content-Type", "text/event-stream; charset=utf-8");
      return request.method === "HEAD" ? void response.end() : site.feed.subscribe(response);
    case "/records":
      return send(response, 200, json(site.feed.records(query.get("branch") ?? "")));
    case "/metrics":
      return send(response, 200, { type: METRICS_TYPE, body: writeMetrics(site.monitor.status()) });
    case "/health": {
      const { state, restarts } = site.monitor.status();
      return send(response, HEALTHY.includes(state) ? 200 : 503, json({ state, restarts }));
    }
    default:
      return send(response, 404, text("Not found. Try /, /metrics or /health."));
  }
}

function send(response: ServerResponse, status: number, { type, body }: Content): void {
  response.writeHead(status, { "Content-Type": `${type}; charset=utf-8` }).end(body);
}
