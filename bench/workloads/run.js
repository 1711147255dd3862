// Runs one job once, in this process: node run.js CONTESTANT TASK_AS_JSON
// Only the chosen contestant's code is loaded, since `startup` times the loading too.
const { measureAndReport } = require("../support/measure");

const loaders = {
  distributary() {
    const { StreamExecutionEnvironment } = require("../..");
    const { jobs } = require("./jobs");
    return async (task) => {
      const env = StreamExecutionEnvironment.getExecutionEnvironment();
      if (task.objectReuse) env.getConfig().enableObjectReuse();
      const totals = jobs[task.job](env, task);
      await env.execute(task.job);
      return totals;
    };
  },
  loop: () => byJob(require("./loops")),
  rxjs: () => byJob(require("./rxjs")),
};

function byJob(jobs) {
  return (task) => jobs[task.job](task);
}

const [contestant, task] = process.argv.slice(2);
const run = loaders[contestant]();
measureAndReport(async () => ({ totals: await run(JSON.parse(task)) }));
