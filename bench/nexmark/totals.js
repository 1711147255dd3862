const { createReadStream, readdirSync } = require("node:fs");
const { join } = require("node:path");
const { createInterface } = require("node:readline");
const { crc32 } = require("node:zlib");

/** For each folder of `output`, the number of its lines and the sum of their CRC-32s. */
async function checksumsOfFiles(output) {
  const totals = {};
  for (const sink of readdirSync(output)) {
    let [count, sum] = [0, 0];
    for (const name of readdirSync(join(output, sink))) {
      if (!name.startsWith("part-")) continue;
      const lines = createInterface({ input: createReadStream(join(output, sink, name)) });
      for await (const line of lines) {
        count++;
        sum = (sum + crc32(`${line}\n`)) >>> 0;
      }
    }
    totals[sink] = `${count}/${sum}`;
  }
  return totals;
}

module.exports = { checksumsOfFiles };
