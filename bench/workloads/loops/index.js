// Each workload as a loop written for that one job: about the most that one thread can do.
// The loops look keys up by their text and emit as the watermark passes, as an engine must.
module.exports = {
  ...require("./route"),
  ...require("./keyed"),
  ...require("./windows"),
  ...require("./session"),
  ...require("./patterns"),
};
