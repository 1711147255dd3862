// Nexmark's events: of every 50, one is a person, three are auctions and the rest are bids. There are
// 10,000 to a second of event time, up to 20 ms out of order. Nexmark.java makes the same ones.
"use strict";
const { appendFileSync, mkdirSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");

function mix(x) {
  let h = Math.imul(x + 1, 0x9e3779b1);
  h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 1;
}

function word(seed, shortest, longest) {
  const length = shortest + (mix(seed) % (longest - shortest + 1));
  return String.fromCharCode(...Array.from({ length }, (_, j) => 97 + (mix(seed * 1024 + j) % 26)));
}

function pool(number, make) {
  return Array.from({ length: 1024 }, (_, k) => {
    const w = (part, shortest, longest) => word((number * 4 + part) * 1024 + k, shortest, longest);
    return make(w, k);
  });
}

const NAMES = pool(1, (w) => [w(0, 3, 8), w(1, 4, 10)].join(" "));
const EMAILS = pool(2, (w) => [w(0, 4, 9), "@", w(1, 3, 7), ".com"].join(""));
const CARDS = pool(3, (_, k) => [0, 1, 2, 3].map((j) => 1000 + (mix(4 * k + j) % 9000)).join(" "));
const CITIES = pool(4, (w) => w(0, 4, 13));
const PERSON_EXTRAS = pool(5, (w) => w(0, 100, 150));
const ITEMS = pool(6, (w) => w(0, 3, 20));
const DESCRIPTIONS = pool(7, (w) => w(0, 3, 100));
const AUCTION_EXTRAS = pool(8, (w) => w(0, 310, 470));
const CHANNELS = pool(9, (_, k) => ["Google", "Facebook", "Baidu", "Apple"][k] ?? `channel-${k}`);
const URLS = pool(10, (w, k) =>
  ["https://www.example.com", w(0, 3, 5), w(1, 3, 5), w(2, 3, 5), `item.htm?channel_id=${k}`].join(
    "/",
  ),
);
const BID_EXTRAS = pool(11, (w) => w(0, 54, 82));
const STATES = ["AZ", "CA", "ID", "OR", "WA", "WY"];

const pick = (strings, draw) => strings[draw % 1024];
const priceOf = (size, scale) => 100 + (size >>> (4 + (scale % 20)));
const hot = (newest) => newest - (newest % 100);

function recent(newest, span, draw) {
  const oldest = Math.max(0, newest - span + 1);
  return oldest + (draw % (newest - oldest + 11));
}

function eventAt(i) {
  const round = Math.floor(i / 50);
  const slot = i % 50;
  const a = mix(4 * i);
  const b = mix(4 * i + 1);
  const c = mix(4 * i + 2);
  const d = mix(4 * i + 3);
  const dateTime = 1_700_000_000_000 + Math.floor(i / 10) - ((d >>> 20) % 20);
  if (slot === 0) {
    const person = {
      id: 1000 + round,
      name: pick(NAMES, a),
      emailAddress: pick(EMAILS, a >>> 10),
      creditCard: pick(CARDS, b),
      city: pick(CITIES, b >>> 10),
      state: STATES[c % 6],
      dateTime,
      extra: pick(PERSON_EXTRAS, d),
    };
    return { type: "person", person };
  }
  if (slot < 4) {
    const initialBid = priceOf(c, d >>> 10);
    const auction = {
      id: 1000 + 3 * round + slot - 1,
      itemName: pick(ITEMS, b),
      description: pick(DESCRIPTIONS, b >>> 10),
      initialBid,
      reserve: initialBid + priceOf(b, c),
      dateTime,
      expires: dateTime + 1 + (c % 333),
      seller: 1000 + (a % 4 > 0 ? hot(round) : recent(round, 1000, a >>> 2)),
      category: 10 + ((b >>> 20) % 5),
      extra: pick(AUCTION_EXTRAS, d),
    };
    return { type: "auction", auction };
  }
  const channel = (a >>> 1) % 2 > 0 ? (a >>> 21) % 4 : a >>> 21;
  const bid = {
    auction: 1000 + (a % 2 > 0 ? hot(3 * round + 2) : recent(3 * round + 2, 100, a >>> 2)),
    bidder: 1000 + (b % 4 > 0 ? hot(round) + 1 : recent(round, 1000, b >>> 2)),
    price: priceOf(c, d >>> 10),
    channel: CHANNELS[channel],
    url: URLS[channel],
    dateTime,
    extra: pick(BID_EXTRAS, d),
  };
  return { type: "bid", bid };
}

/** Writes the input of `etl`: two files, since Flink cannot share one between two subtasks. */
function writeEvents(directory, count) {
  mkdirSync(directory, { recursive: true });
  const half = Math.floor(count / 2);
  for (const [name, from, to] of [
    ["events-1.jsonl", 0, half],
    ["events-2.jsonl", half, count],
  ]) {
    writeFileSync(join(directory, name), "");
    for (let start = from; start < to; start += 10_000) {
      const length = Math.min(10_000, to - start);
      const lines = Array.from({ length }, (_, k) => JSON.stringify(eventAt(start + k)) + "\n");
      appendFileSync(join(directory, name), lines.join(""));
    }
  }
}

module.exports = { eventAt, mix, word, writeEvents };
