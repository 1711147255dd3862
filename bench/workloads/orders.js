const { closeSync, openSync, writeFileSync } = require("node:fs");

/** An order's `ts` is never further than this behind that of an earlier order. */
const DISORDER_MS = 100;

/** Returns the function from `i` to order `i`, for so many users. */
function orderMaker(keys) {
  const users = Array.from({ length: keys }, (_, n) => `u${n}`);
  return function orderAt(i) {
    let h = Math.imul(i + 1, 0x9e3779b1);
    h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
    h = (h ^ (h >>> 13)) >>> 1;
    return {
      id: i,
      user: users[h % keys],
      amount: (h >>> 7) % 1000,
      ts: 1_700_000_000_000 + Math.floor(i / 10) - ((h >>> 17) % DISORDER_MS),
    };
  };
}

/** Writes values to a file as JSON Lines, many at a time. */
class JsonLinesFile {
  constructor(path) {
    this.descriptor = openSync(path, "w");
    this.pending = "";
  }

  add(value) {
    this.pending += `${JSON.stringify(value)}\n`;
    if (this.pending.length >= 2 ** 16) this.flush();
  }

  flush() {
    writeFileSync(this.descriptor, this.pending);
    this.pending = "";
  }

  close() {
    this.flush();
    closeSync(this.descriptor);
  }
}

/** Writes the input of the `json` workload. */
function writeOrders(path, { orders, keys }) {
  const orderAt = orderMaker(keys);
  const file = new JsonLinesFile(path);
  for (let i = 0; i < orders; i++) file.add(orderAt(i));
  file.close();
}

module.exports = { DISORDER_MS, JsonLinesFile, orderMaker, writeOrders };
