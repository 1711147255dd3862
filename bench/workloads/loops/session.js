const { DISORDER_MS, orderMaker } = require("../orders");
const { alertTotals } = require("../totals");

const GAP_MS = 2000;
const WHEEL_SIZE = 4096;
const NONE = -1;

/**
 * A user has at most two open sessions and one timer, on a wheel with a slot for each millisecond.
 * A timer is not moved when its session grows: it is set again when it comes up too early.
 * Times count from the start of the run, so that they are small integers.
 */
function session({ orders, keys }) {
  const orderAt = orderMaker(keys);
  const { main, alert } = alertTotals();
  const origin = orderAt(0).ts - DISORDER_MS;
  const users = new Map();
  const wheel = Array.from({ length: WHEEL_SIZE }, () => null);
  let now = 0;

  function setTimer(user, time) {
    user.nextInSlot = wheel[time % WHEEL_SIZE];
    wheel[time % WHEEL_SIZE] = user;
  }

  function emit(sum) {
    main.add(sum);
    if (sum > 7000) alert.add(sum);
  }

  function onTimer(user) {
    if (user.earlierSum !== NONE) {
      if (user.earlierEnd > now) return setTimer(user, user.earlierEnd);
      emit(user.earlierSum);
      user.earlierSum = NONE;
    }
    if (user.end > now) return setTimer(user, user.end);
    emit(user.sum);
    user.sum = NONE;
  }

  function advanceTo(time) {
    while (now < time) {
      let user = wheel[++now % WHEEL_SIZE];
      wheel[now % WHEEL_SIZE] = null;
      while (user !== null) {
        const next = user.nextInSlot;
        onTimer(user);
        user = next;
      }
    }
  }

  for (let i = 0; i < orders; i++) {
    const order = orderAt(i);
    const time = (order.ts - origin) | 0;
    let user = users.get(order.user);
    if (user === undefined) {
      user = { sum: NONE, end: 0, earlierSum: NONE, earlierEnd: 0, nextInSlot: null };
      users.set(order.user, user);
    }
    if (user.sum === NONE) {
      user.sum = 0;
      setTimer(user, time + GAP_MS);
    } else if (time > user.end) {
      user.earlierSum = user.sum;
      user.earlierEnd = user.end;
      user.sum = 0;
    } else if (user.earlierSum !== NONE && time <= user.earlierEnd) {
      user.sum += user.earlierSum;
      user.earlierSum = NONE;
    }
    user.sum += order.amount;
    user.end = Math.max(user.end, time + GAP_MS);
    advanceTo(time - DISORDER_MS);
  }
  advanceTo(now + WHEEL_SIZE);
  return { main, alert };
}

module.exports = { session };
