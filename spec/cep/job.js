// Prints a pattern's sorted matches and timeouts. The argument is the environment's options, as JSON.
const { OutputTag, StreamExecutionEnvironment, WatermarkStrategy } = require("distributary");
const { CEP, Pattern } = require("distributary/cep");

const env = StreamExecutionEnvironment.getExecutionEnvironment(JSON.parse(process.argv[2]));
const records = env
  .fromSequence(0, 3000)
  .assignTimestampsAndWatermarks(
    WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n),
  )
  .keyBy((n) => (n * n) % 101);
const pattern = Pattern.begin("first")
  .where((n) => n % 3 === 0)
  .followedBy("odd")
  .where((n) => n % 2 === 1)
  .times(1, 2)
  .followedBy("last")
  .where((n) => n % 5 === 0)
  .within(300);

const timedOut = new OutputTag("timedOut");
const main = CEP.pattern(records, pattern).select(
  timedOut,
  (match, at) => JSON.stringify([match, at]),
  JSON.stringify,
);
env
  .executeAndCollect({ main, timeouts: main.getSideOutput(timedOut) })
  .then(({ main, timeouts }) => {
    console.log(JSON.stringify({ main: main.sort(), timeouts: timeouts.sort() }));
  });
