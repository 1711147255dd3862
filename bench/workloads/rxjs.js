const { Subject, filter, map, range } = require("rxjs");
const { orderMaker } = require("./orders");
const { routeTotals } = require("./totals");

/** One pass, with a filter for each branch. RxJS copies nothing. */
function route({ orders, keys }) {
  const totals = routeTotals();
  const all = new Subject();
  const where = (predicate) => all.pipe(filter(predicate));
  where((order) => order.amount < 10).subscribe((order) => totals.free.add(order.user.length));
  where((order) => order.amount >= 900).subscribe((order) => totals.large.add(order.amount));
  where((order) => order.amount >= 10 && order.amount < 900).subscribe((order) =>
    totals.main.add(order.amount),
  );
  where((order) => order.id % 16 === 0).subscribe((order) => totals.audit.add(order.amount));
  range(0, orders)
    .pipe(map(orderMaker(keys)))
    .subscribe(all);
  return totals;
}

module.exports = { route };
