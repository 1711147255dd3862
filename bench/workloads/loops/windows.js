const { DISORDER_MS, orderMaker } = require("../orders");
const { alertTotals } = require("../totals");

const SLICE_MS = 10_000;
const NONE = -1;

/** An order adds to one slice in its user's ring, and a window is the sum of its slices. */
function slicedWindows({ orders, keys }, slicesPerWindow, alertAbove) {
  const orderAt = orderMaker(keys);
  const { main, alert } = alertTotals();
  const ringSize = 2 ** Math.ceil(Math.log2(slicesPerWindow + 1));
  const mask = ringSize - 1;
  const ringOf = new Map();
  const sums = new Int32Array(keys * ringSize).fill(NONE);
  let lastSlice = Math.floor((orderAt(0).ts - DISORDER_MS) / SLICE_MS);

  function fireNextWindow() {
    const firstSlice = lastSlice - slicesPerWindow + 1;
    for (let ring = 0; ring < ringOf.size * ringSize; ring += ringSize) {
      let sum = NONE;
      for (let slice = firstSlice; slice <= lastSlice; slice++) {
        const part = sums[ring + (slice & mask)];
        if (part !== NONE) sum = Math.max(sum, 0) + part;
      }
      sums[ring + (firstSlice & mask)] = NONE;
      if (sum !== NONE) main.add(sum);
      if (sum > alertAbove) alert.add(sum);
    }
    lastSlice++;
  }

  for (let i = 0; i < orders; i++) {
    const order = orderAt(i);
    let ring = ringOf.get(order.user);
    if (ring === undefined) ringOf.set(order.user, (ring = ringOf.size * ringSize));
    const at = ring + (Math.floor(order.ts / SLICE_MS) & mask);
    sums[at] = Math.max(sums[at], 0) + order.amount;
    if (order.ts - DISORDER_MS >= (lastSlice + 1) * SLICE_MS) fireNextWindow();
  }
  for (let open = 0; open <= slicesPerWindow; open++) fireNextWindow();
  return { main, alert };
}

module.exports = {
  tumbling: (size) => slicedWindows(size, 1, 7000),
  sliding: (size) => slicedWindows(size, 6, 35_000),
};
