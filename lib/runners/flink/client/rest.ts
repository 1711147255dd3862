import { resolve } from "node:path";
import { badArgument } from "../../../util/arguments";
import { fetchWithTls, networkFault } from "../../../util/fetch-with-tls";
import {
  CERTIFICATE_ADVICE,
  credentialsFor,
  LOGIN_ADVICE,
  type Credentials,
  type Variables,
} from "./credentials";
import { ClusterUnavailable } from "./polling";
import { FLINK_VERSION } from "./toolchain";

const REQUEST_TIMEOUT_MS = 300_000;

export interface SavepointRequest {
  /** Default: the cluster's own. */
  readonly directory?: string | undefined;
  /** Whether the job then finishes, and if so whether event time ends first. */
  readonly stop?: { readonly drain: boolean };
}

/** Where a savepoint is, or else the Java stack trace of its failure. */
export interface SavepointOutcome {
  readonly path: string | undefined;
  readonly trace: string | undefined;
}

export interface RunOptions {
  readonly savepointPath?: string | undefined;
  readonly allowNonRestoredState?: boolean | undefined;
}

export interface JobDetails {
  readonly state: string;
  readonly duration: number;
  readonly vertices: readonly { id: string; name: string; status: string; parallelism: number }[];
}

export interface JobFailure {
  readonly timestamp: number;
  readonly stacktrace: string;
}

interface LatestCheckpoints {
  readonly completed?: { readonly external_path: string } | null;
  readonly restored?: { readonly external_path: string } | null;
}

interface CheckpointRetention {
  readonly enabled: boolean;
  readonly delete_on_cancellation: boolean;
}

/** A client of Flink's REST API. */
export class FlinkRest {
  /** Without any password, so that it can be shown. */
  readonly url: string;
  private readonly credentials: Credentials;

  constructor(address: string, variables: Variables = process.env) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url?.protocol !== "http:" && url?.protocol !== "https:") {
      const shown = address.replace(/^(\w+:\/\/)?.*@/s, "$1");
      const remedy =
        "Give the address of Flink's web page, such as http://localhost:8081. " +
        "In a password, write /, ? and # as %2F, %3F and %23.";
      throw badArgument("The cluster's address", "an http or https URL", shown, remedy);
    }
    this.credentials = credentialsFor(url, variables);
    this.url = url.origin + url.pathname.replace(/\/+$/, "");
  }

  async checkVersion(): Promise<void> {
    const version = (await this.get<{ "flink-version"?: string }>("/config"))["flink-version"];
    if (version?.startsWith(`${FLINK_VERSION}.`)) return;
    throw new Error(
      `The cluster at ${this.url} runs Flink ${version ?? "of an unknown version"}, but this ` +
        `release supports only Flink ${FLINK_VERSION}. Use such a cluster, or --flink local.`,
    );
  }

  /** Returns the job's id. */
  async submit(jar: Uint8Array, options: RunOptions): Promise<string> {
    const form = new FormData();
    form.set("jarfile", new Blob([jar], { type: "application/x-java-archive" }), "job.jar");
    const { filename } = await this.request<{ filename: string }>("POST", "/jars/upload", form);
    const path = `/jars/${encodeURIComponent(filename.split(/[\\/]/).at(-1)!)}`;
    try {
      const body = { ...options, savepointPath: absolute(options.savepointPath) };
      return (await this.post<{ jobid: string }>(`${path}/run`, body)).jobid;
    } finally {
      // The job has its own copy, and an upload that stays behind harms nothing.
      await this.request("DELETE", path).catch(() => {});
    }
  }

  job(id: string): Promise<JobDetails> {
    return this.get(jobPath(id));
  }

  /** Newest first. */
  async failures(id: string): Promise<readonly JobFailure[]> {
    type Answer = { exceptionHistory: { entries: JobFailure[] } };
    return (await this.get<Answer>(`${jobPath(id)}/exceptions`)).exceptionHistory.entries;
  }

  async accumulators(id: string): Promise<Map<string, number>> {
    type Answer = { "user-task-accumulators": { name: string; value: string }[] };
    const answer = await this.get<Answer>(`${jobPath(id)}/accumulators`);
    return new Map(answer["user-task-accumulators"].map(({ name, value }) => [name, +value]));
  }

  async latestCheckpoints(id: string): Promise<LatestCheckpoints> {
    return (await this.get<{ latest: LatestCheckpoints }>(`${jobPath(id)}/checkpoints`)).latest;
  }

  async checkpointRetention(id: string): Promise<CheckpointRetention> {
    type Answer = { externalization: CheckpointRetention };
    return (await this.get<Answer>(`${jobPath(id)}/checkpoints/config`)).externalization;
  }

  async cancel(id: string): Promise<void> {
    await this.request("PATCH", `${jobPath(id)}?mode=cancel`);
  }

  /** Returns the id by which to ask for the outcome. */
  async triggerSavepoint(id: string, { directory, stop }: SavepointRequest): Promise<string> {
    const target = absolute(directory);
    const [action, body] = stop
      ? ["stop", { targetDirectory: target, drain: stop.drain }]
      : ["savepoints", { "target-directory": target }];
    const answer = await this.post<{ "request-id": string }>(`${jobPath(id)}/${action}`, body);
    return answer["request-id"];
  }

  /** `undefined` while the savepoint is under way. */
  async savepointOutcome(id: string, trigger: string): Promise<SavepointOutcome | undefined> {
    type Answer = {
      operation?: { location?: string; "failure-cause"?: { "stack-trace": string } };
    };
    const { operation } = await this.get<Answer>(`${jobPath(id)}/savepoints/${trigger}`);
    const path = operation?.location ?? undefined;
    const trace = operation?.["failure-cause"]?.["stack-trace"];
    return path === undefined && trace === undefined ? undefined : { path, trace };
  }

  get<T>(path: string): Promise<T> {
    return this.request("GET", path);
  }

  private post<T>(path: string, body: object): Promise<T> {
    return this.request("POST", path, JSON.stringify(body));
  }

  private async request<T>(method: string, path: string, body?: string | FormData): Promise<T> {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    const authorization = this.credentials.authorization();
    const headers: Record<string, string> = authorization ? { authorization } : {};
    if (typeof body === "string") headers["content-type"] = "application/json";
    let response: Response;
    let text: string;
    try {
      const init = { method, headers, body: body ?? null, signal };
      response = await fetchWithTls(this.url + path, init, this.credentials.tls);
      text = await response.text();
    } catch (cause) {
      const { reason, isCertificate } = networkFault(cause);
      const remedy = isCertificate
        ? CERTIFICATE_ADVICE
        : "Check the address, and that the JobManager is running.";
      throw new ClusterUnavailable(`No answer from ${this.url} (${reason}). ${remedy}`, { cause });
    }
    const answer = parseObject(text);
    if (response.ok && answer) return answer as T;
    const reason = reasonOf(response, answer?.errors);
    const Failure = response.status >= 500 ? ClusterUnavailable : Error;
    throw new Failure(`${this.url} answered ${method} ${path} with ${response.status}. ${reason}`);
  }
}

export function hasEnded({ state }: JobDetails): boolean {
  return ["FINISHED", "FAILED", "CANCELED"].includes(state);
}

function reasonOf({ status }: Response, errors: readonly string[] | undefined): string {
  if (errors) return rootCause(errors.join("\n"));
  if (status === 401 || status === 403) return LOGIN_ADVICE;
  return "That is not Flink's answer. Check the address.";
}

/** The cluster would take a relative path from its own working directory. A URI stays as it is. */
function absolute(path: string | undefined): string | undefined {
  return path === undefined || /^[a-z][\w+.-]+:\//i.test(path) ? path : resolve(path);
}

function jobPath(id: string): string {
  if (/^[0-9a-f]{32}$/i.test(id)) return `/jobs/${id}`;
  throw badArgument("A job's id", "32 hexadecimal digits", id, "Flink's web page lists the jobs.");
}

function parseObject(text: string): { errors?: string[] } | undefined {
  try {
    return (JSON.parse(text) as object | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The innermost message of a Java stack trace. For an error in Node, that is its whole stack. */
export function rootCause(trace: string): string {
  const fromNode = /\bdistributary\.JavaScriptException: (?![^]*\bJavaScriptException: )([^]*)/;
  const innermost = fromNode.exec(trace)?.[1] ?? trace.split("\nCaused by: ").at(-1)!;
  return innermost
    .split(/\n\t(?:at |\.\.\. )/)[0]
    .replace(/^(?:(?:[a-z]\w*\.)+[A-Z][\w$]*: )+/, "")
    .trim();
}
