// Preloaded into a job, this kills it with SIGKILL at a moment of its sinks' two-phase commit.
// KILL_AT is, for example, "before commit 2": before the second call of `commit` in any sink.
const { KafkaSink } = require("distributary/kafka");

const [side, method, count] = process.env.KILL_AT.split(" ");
let calls = 0;

function withTrap(writer) {
  const original = writer[method].bind(writer);
  writer[method] = async (...args) => {
    const isDue = ++calls === Number(count);
    if (isDue && side === "before") process.kill(process.pid, "SIGKILL");
    const result = await original(...args);
    if (isDue) process.kill(process.pid, "SIGKILL");
    return result;
  };
  return writer;
}

for (const [name, create] of Object.entries(KafkaSink)) {
  KafkaSink[name] = (options) => {
    const sink = create(options);
    return { ...sink, open: async (context) => withTrap(await sink.open(context)) };
  };
}
