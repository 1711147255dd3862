const { DISORDER_MS, orderMaker } = require("../orders");
const { alertTotals } = require("../totals");

const MINUTE_MS = 60_000;
const NONE = -1;

/** At most two minutes are open at once, so a user has one sum for even and one for odd minutes. */
function keyed({ orders, keys }) {
  const orderAt = orderMaker(keys);
  const { main, alert } = alertTotals();
  const users = new Map();
  const timers = [[], []];
  let oldestMinute = Math.floor((orderAt(0).ts - DISORDER_MS) / MINUTE_MS);

  function fireOldestMinute() {
    const parity = oldestMinute++ & 1;
    for (const user of timers[parity]) {
      main.add(parity === 0 ? user.evenSum : user.oddSum);
      if (parity === 0) user.evenSum = NONE;
      else user.oddSum = NONE;
    }
    timers[parity] = [];
  }

  for (let i = 0; i < orders; i++) {
    const order = orderAt(i);
    let user = users.get(order.user);
    if (user === undefined) {
      users.set(order.user, (user = { count: 0, evenSum: NONE, oddSum: NONE }));
    }
    if (++user.count % 50 === 0) alert.add(user.count);

    const parity = Math.floor(order.ts / MINUTE_MS) & 1;
    const sum = parity === 0 ? user.evenSum : user.oddSum;
    if (sum === NONE) timers[parity].push(user);
    if (parity === 0) user.evenSum = Math.max(sum, 0) + order.amount;
    else user.oddSum = Math.max(sum, 0) + order.amount;

    if (order.ts - DISORDER_MS >= (oldestMinute + 1) * MINUTE_MS) fireOldestMinute();
  }
  fireOldestMinute();
  fireOldestMinute();
  return { main, alert };
}

module.exports = { keyed };
