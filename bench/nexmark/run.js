// Runs one job once, in this process: node run.js TASK_AS_JSON
// The task's `options`, if it has any, are those of the environment.
const { StreamExecutionEnvironment } = require("../..");
const { measureAndReport } = require("../support/measure");
const { addJob, totalsOf } = require("./jobs");

const task = JSON.parse(process.argv[2]);
const env = StreamExecutionEnvironment.getExecutionEnvironment(task.options);
addJob(env, task);
measureAndReport(async () => ({ totals: totalsOf(await env.execute(task.job)) }));
