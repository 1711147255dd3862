import type { Plan } from "../graph/plan";
import { EmbeddedJob } from "../runners/embedded/embedded-job";
import { currentLauncher, type LaunchOptions } from "../runners/launcher";
import type { JobClient } from "../runtime/reporting/job-client";

/** Hands a plan to the host that runs this script, if there is one, or else to the embedded engine. */
export function launch(plan: Plan, options: LaunchOptions): Promise<JobClient> {
  return currentLauncher()?.(plan, options, launchEmbedded) ?? launchEmbedded(plan, options);
}

async function launchEmbedded(plan: Plan, { dashboard }: LaunchOptions): Promise<EmbeddedJob> {
  const job = new EmbeddedJob(plan);
  if (dashboard) {
    const { serveDashboard } = await import("../dashboard");
    const server = await serveDashboard(job, dashboard === true ? {} : dashboard);
    process.stderr.write(`distributary: the dashboard is at ${server.url}\n`);
    job.onEnd(() => server.close());
  }
  await job.start();
  return job;
}
