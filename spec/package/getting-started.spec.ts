import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { projectRoot, scratchDirectory } from "../support/files";
import { environment, INSTALL_TIMEOUT_MS, packedTarball, run } from "./support";

jest.setTimeout(INSTALL_TIMEOUT_MS);

const page = readFileSync(join(projectRoot, "docs/getting-started.md"), "utf8");
const BLOCK = /^(?:Save this as `(.+)`:\n\n)?```(\w+)\n([^]*?)^```$/gm;

/** A reader's shell, which starts beside a clone that holds the tarball. */
function newShell() {
  let directory = scratchDirectory();
  const whereFile = join(directory, "where");
  mkdirSync(join(directory, "distributary"));
  copyFileSync(packedTarball(), join(directory, "distributary", basename(packedTarball())));
  return {
    path: (name) => join(directory, name),
    run(commands) {
      const { stdout } = run(directory, "bash", ["-ec", `${commands}\npwd > "$0"`, whereFile]);
      directory = readFileSync(whereFile, "utf8").trim();
      return stdout;
    },
    start: (command) =>
      spawn("bash", ["-c", command], { cwd: directory, env: environment, detached: true }),
  };
}

/** Waits until the dashboard shows records on the side output, and then presses Ctrl-C. */
async function watch(job) {
  let printed = "";
  job.stdout.resume();
  job.stderr.on("data", (text) => (printed += text));
  const closed = once(job, "close");
  const isRunning = () => job.exitCode === null && job.signalCode === null;
  const deadline = Date.now() + INSTALL_TIMEOUT_MS / 2;
  const until = async (find) => {
    while (isRunning() && Date.now() < deadline) {
      const found = await find();
      if (found) return found;
      await sleep(100);
    }
    throw new Error(`The dashboard did not show the side output. The job printed:\n${printed}`);
  };
  try {
    const [address] = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(printed));
    const get = async (route) => (await fetch(address + route)).text();
    expect(await get("")).toMatch(/<html/);
    await until(async () =>
      /side_output_records_total\{.*tag="large".*\} [1-9]/.test(await get("metrics")),
    );
  } finally {
    if (isRunning()) process.kill(-job.pid, "SIGINT");
    await closed;
  }
  expect(printed).toMatch(/tag "large" +[1-9]/);
}

test("the getting-started page works, word for word, in an empty folder", async () => {
  const shell = newShell();
  const steps = [];
  let output;
  let testCommands;
  for (const [, file, language, text] of page.matchAll(BLOCK)) {
    const step = file ?? (text.includes("--dashboard") ? "dashboard" : language);
    if (file) writeFileSync(shell.path(file), text);
    else if (step === "dashboard") await watch(shell.start(text));
    else if (step === "sh") output = shell.run(text);
    else expect(output).toBe(text);
    if (text.includes("--test")) {
      expect(output).toMatch(/pass 2\n/);
      testCommands = text;
    }
    steps.push(step);
  }
  expect(steps.join(" ")).toBe("sh router.ts job.ts sh text router.test.ts sh live.ts dashboard");

  const router = shell.path("router.ts");
  writeFileSync(router, readFileSync(router, "utf8").replace("else ", ""));
  expect(() => shell.run(testCommands)).toThrow(/fails the law routesEachRecordOnce/);
});
