const { DISORDER_MS, orderMaker } = require("../orders");
const { alertTotals } = require("../totals");

/**
 * Shows the orders to `visit` by time, each with its user's open partial matches, which it may change.
 * A partial match is an array of orders. Its timeout is noticed at the user's next order, or at the end.
 */
function matchByUser({ orders, keys }, windowMs, onTimeout, visit) {
  const orderAt = orderMaker(keys);
  const users = new Map();
  const waiting = Array.from({ length: 4 * DISORDER_MS }, () => []);
  let nextTime = orderAt(0).ts - DISORDER_MS;

  function releaseBefore(time) {
    for (; nextTime < time; nextTime++) {
      for (const order of waiting[nextTime % waiting.length].splice(0)) {
        let open = users.get(order.user);
        if (open === undefined) users.set(order.user, (open = []));
        while (open.length > 0 && open[0][0].ts + windowMs <= order.ts) onTimeout(open.shift());
        visit(order, open);
      }
    }
  }

  for (let i = 0; i < orders; i++) {
    const order = orderAt(i);
    waiting[order.ts % waiting.length].push(order);
    releaseBefore(order.ts - DISORDER_MS);
  }
  releaseBefore(nextTime + waiting.length);
  for (const open of users.values()) open.forEach(onTimeout);
}

function logins(size) {
  const { main, alert } = alertTotals();
  const onTimeout = (failures) => alert.add(failures.length);
  matchByUser(size, 60_000, onTimeout, (login, open) => {
    if (login.amount >= 300) {
      open.length = 0;
    } else if (open[0]?.length === 2) {
      main.add(open[0][0].amount + login.amount);
      open.length = 0;
    } else {
      for (const failures of open) failures.push(login);
      open.push([login]);
    }
  });
  return { main, alert };
}

function unpaid(size) {
  const { main, alert } = alertTotals();
  const onTimeout = ([placed]) => alert.add(placed.amount);
  matchByUser(size, 30_000, onTimeout, (event, open) => {
    if (event.amount < 400) open.push([event]);
    else if (event.amount >= 600)
      for (const [placed] of open.splice(0)) main.add(event.amount - placed.amount);
  });
  return { main, alert };
}

module.exports = { logins, unpaid };
