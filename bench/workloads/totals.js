const { createReadStream, readdirSync } = require("node:fs");
const { join } = require("node:path");

/** What a sink has seen. */
class Total {
  count = 0;
  sum = 0;

  add(amount) {
    this.count++;
    this.sum += amount;
  }

  toJSON() {
    return `${this.count}/${this.sum}`;
  }
}

const routeTotals = () => ({
  main: new Total(),
  large: new Total(),
  free: new Total(),
  audit: new Total(),
});

const alertTotals = () => ({ main: new Total(), alert: new Total() });

/** The lines and bytes of the finished files in each folder of `output`, as "lines/bytes". */
async function totalsOfFiles(output) {
  const totals = {};
  for (const stream of readdirSync(output)) {
    const total = new Total();
    for (const name of readdirSync(join(output, stream))) {
      if (name.startsWith(".")) continue;
      for await (const chunk of createReadStream(join(output, stream, name))) {
        total.sum += chunk.length;
        for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) total.count++;
      }
    }
    totals[stream] = total.toJSON();
  }
  return totals;
}

module.exports = { Total, alertTotals, routeTotals, totalsOfFiles };
