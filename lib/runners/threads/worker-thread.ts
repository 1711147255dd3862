import { hasSubscribers } from "node:diagnostics_channel";
import {
  MessageChannel,
  receiveMessageOnPort,
  type MessagePort,
  type Worker,
} from "node:worker_threads";
import { HEAP_CHANNEL, HEAP_REMEDY } from "../../runtime/diagnoses/heap-advice";
import { messageOf } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { Codec } from "../../values/codec/codec";
import { reviveError } from "./posted-errors";
import type { Call, Caller, Message, Notice, ThreadAssignment } from "./protocol";
import { startWorker } from "./script";

let isInputTaken = false;

/** The main thread's handle on a worker. */
export class WorkerThread {
  /** Resolves when the thread is gone. */
  readonly exited: Promise<void>;
  hasLoaded = false;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly answers = new Map<number, (result: never) => void>();
  private calls = 0;
  private isDismissed = false;
  private readsInput = false;
  private heapNote: string | undefined = undefined;

  constructor(
    assignment: Omit<ThreadAssignment, "port" | "notesHeap">,
    private readonly codec: Codec,
    private readonly onNotice: (notice: Notice) => void,
    private readonly onFailure: (error: Error) => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    const subject = `Thread ${assignment.thread + 1} of ${assignment.workers}`;
    this.port = port1.on("message", (message: Message) => this.receive(message));
    const notesHeap = hasSubscribers(HEAP_CHANNEL);
    this.worker = startWorker({ ...assignment, port: port2, notesHeap });
    const lose = (describe: () => string, options?: ErrorOptions): void => {
      // What it said before its end comes first.
      for (let last; (last = receiveMessageOnPort(port1));) this.receive(last.message as Message);
      if (!this.isDismissed) onFailure(new Error(`${subject} ${describe()}`, options));
    };
    this.worker.on("error", (cause) => lose(() => this.describeError(cause), { cause }));
    this.exited = new Promise((resolve) =>
      this.worker.once("exit", (code) => resolve(lose(() => this.describeExit(code)))),
    );
  }

  /** A call that fails is never answered: `onFailure` is told instead. */
  readonly call: Caller = (method, ...args) =>
    new Promise((resolve) => {
      const id = this.calls++;
      this.answers.set(id, resolve);
      this.port.postMessage({ id, method, args } satisfies Call);
    });

  /** How many milliseconds it has spent at work, and not waiting. */
  get busyMs(): number {
    return this.worker.performance.eventLoopUtilization().active;
  }

  async dismiss(): Promise<void> {
    this.isDismissed = true;
    // An open pipe would keep the process alive.
    if (this.readsInput) process.stdin.destroy();
    await this.worker.terminate();
    this.port.close();
  }

  private receive(message: Message): void {
    switch (message.type) {
      case "loaded":
        return void (this.hasLoaded = true);
      case "reads-input":
        return this.giveInput();
      case "heap-note":
        return void (this.heapNote = message.note);
      case "failed":
        return this.onFailure(reviveError(message.error, this.codec));
      case "answer":
        this.answers.get(message.id)!(message.result as never);
        return void this.answers.delete(message.id);
      default:
        return this.onNotice(message);
    }
  }

  private giveInput(): void {
    if (isInputTaken) {
      const message =
        "Standard input can be read only once, by one thread, and not again after a restart. " +
        "Save it to a file and read that.";
      return this.onFailure(unrecoverable(new Error(message)));
    }
    this.readsInput = isInputTaken = true;
    process.stdin.pipe(this.worker.stdin!);
  }

  private describeError(error: unknown): string {
    if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY")
      return ["ran out of heap.", this.heapNote, HEAP_REMEDY].filter(Boolean).join(" ");
    return `failed${this.hasLoaded ? "" : " to run the script"}: ${messageOf(error)}`;
  }

  private describeExit(code: number): string {
    if (this.hasLoaded) return `exited with status ${code} while the job ran.`;
    return (
      `ran the script to its end, with status ${code}, and met no env.execute(). Each thread must be ` +
      `able to run it that far, without waiting for input or asking whether it is the main thread.`
    );
  }
}
