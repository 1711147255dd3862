const { createReadStream, mkdirSync } = require("node:fs");
const { join } = require("node:path");
const { JsonLinesFile, orderMaker } = require("../orders");
const { routeTotals } = require("../totals");

function route({ orders, keys }) {
  const orderAt = orderMaker(keys);
  const { main, large, free, audit } = routeTotals();
  for (let i = 0; i < orders; i++) {
    const order = orderAt(i);
    if (order.amount < 10) free.add(order.user.length);
    else if (order.amount >= 900) large.add(order.amount);
    else main.add(order.amount);
    if (order.id % 16 === 0) audit.add(order.amount);
  }
  return { main, large, free, audit };
}

async function json({ input, output }) {
  const files = ["main", "large", "free", "audit"].map((name) => {
    mkdirSync(join(output, name), { recursive: true });
    return new JsonLinesFile(join(output, name, "part.jsonl"));
  });
  const [main, large, free, audit] = files;
  let unfinished = "";
  for await (const chunk of createReadStream(input, "utf8")) {
    const lines = chunk.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) {
      const order = JSON.parse(line);
      if (order.amount < 10) free.add(order.user);
      else if (order.amount >= 900) large.add(order);
      else main.add(order);
      if (order.id % 16 === 0) audit.add(order.amount);
    }
  }
  for (const file of files) file.close();
}

module.exports = { json, route };
