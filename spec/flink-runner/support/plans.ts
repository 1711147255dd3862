import { StreamExecutionEnvironment } from "distributary";
import type { Plan } from "../../../lib/graph/plan";
import { setLauncher } from "../../../lib/runners/launcher";

/** The plan that `env.execute()` would run for a job. */
export function planOf(job, options = {}) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment(options);
  job(env);
  return new Promise<Plan>((resolve, reject) => {
    setLauncher((plan) => new Promise(() => resolve(plan)));
    env.execute("test").catch(reject);
  }).finally(() => setLauncher(undefined));
}
