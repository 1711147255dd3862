import { subscribe } from "node:diagnostics_channel";
import { checkSameGraph, describeGraph } from "../../exchange/layout";
import { ThreadLayout } from "../../exchange/shared-memory/thread-layout";
import type { JobWarning } from "../../graph/job-settings";
import type { Plan } from "../../graph/plan";
import type { WarningOptions } from "../../operators/core/operator-host";
import { HEAP_CHANNEL } from "../../runtime/diagnoses/heap-advice";
import { Warnings } from "../../runtime/reporting/warnings";
import { repeat } from "../../time/clock";
import { Codec } from "../../values/codec/codec";
import { setLauncher } from "../launcher";
import { postError } from "./posted-errors";
import type { Call, Message, ThreadAssignment } from "./protocol";
import { ThreadShare } from "./thread-share";

const REPORT_EVERY_MS = 500;

type Post = (message: Message) => void;

/** Stands in for `env.execute()` in a worker, and never returns: the rest of the script is the main thread's. */
export function serve(declared: Plan, assignment: ThreadAssignment): Promise<never> {
  const { thread, workers, memory, file, port } = assignment;
  setLauncher(() => new Promise(() => {}));
  const plan = { ...declared, settings: { ...declared.settings, ...assignment.settings } };
  const codec = new Codec(plan.settings.types);
  const post: Post = (message) => port.postMessage(message);
  const warnings = new PostedWarnings(plan.settings.strict, post);
  const share = new ThreadShare(new ThreadLayout(plan, workers), thread, memory, file, warnings);

  const fail = (error: unknown): void => {
    const failure = share.subtask?.dataflow.attempt.fail(error as Error) ?? error;
    report();
    post({ type: "failed", error: postError(failure, codec) });
  };
  let reported = "";
  const report = (): void => {
    if (!share.subtask) return;
    const operators = share.statuses();
    const text = JSON.stringify(operators);
    if (text !== reported) post({ type: "status", operators, counts: share.dataflow.counts() });
    reported = text;
  };

  const follow = (): void => {
    const { dataflow } = share;
    repeat(dataflow.attempt.clock, REPORT_EVERY_MS, report);
    dataflow.attempt.unlessFailed(new Promise(() => {})).catch(fail);
    dataflow.ended().then(
      () => post({ type: "ended" }),
      () => {},
    );
  };
  const answer = async ({ id, method, args }: Call): Promise<void> => {
    if (method === "build") checkSameGraph(assignment.graph, describeGraph(plan));
    const result: unknown = await Reflect.apply(share[method], share, args);
    if (method === "build") follow();
    if (method === "close") {
      report();
      await Promise.all([process.stdout, process.stderr].map(written));
    }
    post({ type: "answer", id, result });
  };

  post({ type: "loaded" });
  askForInputOnFirstRead(post);
  if (assignment.notesHeap)
    subscribe(HEAP_CHANNEL, (note) => post({ type: "heap-note", note: String(note) }));
  process.on("uncaughtException", fail);
  port.on("message", (call: Call) => void answer(call).catch(fail));
  return new Promise(() => {});
}

/** The main thread gives the warnings to the user. */
class PostedWarnings extends Warnings {
  constructor(
    strict: boolean,
    private readonly post: Post,
  ) {
    super({ strict, onWarning: () => {} });
  }

  override give(warning: JobWarning, options: WarningOptions = {}): void {
    const known = this.given.length;
    super.give(warning, options);
    if (this.given.length > known) this.post({ type: "warning", warning, options });
  }
}

/** Standard input goes to the one worker that reads it. */
function askForInputOnFirstRead(post: Post): void {
  const { stdin } = process;
  const read = stdin._read;
  stdin._read = (size) => {
    post({ type: "reads-input" });
    stdin._read = read;
    stdin._read(size);
  };
}

/** Resolves once the main thread has taken all that was written. */
function written(stream: NodeJS.WriteStream): Promise<unknown> | undefined {
  return stream.writableLength > 0 ? new Promise((done) => stream.write("", done)) : undefined;
}
