// Node loads this before the job's script, in the script's process.
import { Socket } from "node:net";
import { setEnvironmentData } from "node:worker_threads";
import { setLauncher, THREAD_PRELOADS } from "../../runners/launcher";
import { STOP_SIGNALS } from "../exit-codes";
import { leaveEvidence, removeEvidenceFolder } from "../out-of-memory";
import { ASSIGNMENT, TETHER_DESCRIPTOR, type Assignment, type Conclude } from "./assignment";
import { dryRun } from "./dry-run";
import { embeddedTarget } from "./embedded-target";
import { flinkTarget } from "./flink-target";
import { loadAsModule } from "./module-format";
import { Session } from "./session";
import { withOptions } from "./target";

function host(assignment: Assignment): void {
  const { name, options, evidenceFolder } = assignment;
  if (assignment.asModule) {
    loadAsModule();
    setEnvironmentData(THREAD_PRELOADS, [[require.resolve("./module-format"), "loadAsModule"]]);
  }
  if (evidenceFolder !== undefined) leaveEvidence(evidenceFolder);

  const tether = new Socket({ fd: TETHER_DESCRIPTOR }).unref();
  // Killing the command must kill the job.
  for (const event of ["end", "error"]) {
    tether.on(event, () => {
      removeEvidenceFolder(evidenceFolder);
      process.kill(process.pid, "SIGKILL");
    });
  }
  const conclude: Conclude = (answer) =>
    new Promise(() => tether.ref().write(answer, () => session.conclude()));

  const onFlink = options.flink !== undefined;
  const target = onFlink ? flinkTarget(assignment, conclude) : embeddedTarget(options);
  const session = new Session(name === "run" ? target : dryRun(assignment, conclude), options);
  setLauncher((plan, ...rest) => session.launch(withOptions(plan, options), ...rest));

  tether.once("data", (signal) => session.interrupt(String(signal) as NodeJS.Signals));
  for (const signal of STOP_SIGNALS) process.on(signal, () => session.interrupt(signal));
}

const assignment = process.env[ASSIGNMENT];
// Threads and processes that the script starts load this file too, and are left alone.
delete process.env[ASSIGNMENT];
if (assignment !== undefined) host(JSON.parse(assignment) as Assignment);
