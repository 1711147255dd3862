// Nine jobs of Nexmark, written as a user would write them. They are the measure of the engine, so
// they are never to be rewritten for speed. A total is "count/checksum", and is the same at any
// parallelism and whenever the watermarks come.
"use strict";
const { join } = require("node:path");
const {
  DataGeneratorSource,
  EventTimeSessionWindows,
  FileSink,
  FileSource,
  ListStateDescriptor,
  OutputTag,
  RichSinkFunction,
  SideInput,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} = require("../..");
const { eventAt, mix, word } = require("./events");

const PERSONS = new OutputTag("persons");
const AUCTIONS = new OutputTag("auctions");
const BIDS = new OutputTag("bids");

function split(events) {
  const routed = events.process((event, ctx) => {
    if (event.type === "bid") ctx.output(BIDS, event.bid);
    else if (event.type === "auction") ctx.output(AUCTIONS, event.auction);
    else ctx.output(PERSONS, event.person);
  });
  return {
    persons: routed.getSideOutput(PERSONS),
    auctions: routed.getSideOutput(AUCTIONS),
    bids: routed.getSideOutput(BIDS),
  };
}

const timeOf = ({ bid, auction, person }) => (bid ?? auction ?? person).dateTime;
const toEuros = (price) => Math.floor((price * 908) / 1000);
const bandOf = (price) => (price < 10_000 ? 0 : price < 1_000_000 ? 1 : 2);
const byRank = (x, y) =>
  y.price - x.price || x.dateTime - y.dateTime || x.bidder - y.bidder || x.auction - y.auction;

const counting = {
  createAccumulator: () => 0,
  add: (_, count) => count + 1,
  getResult: (count) => count,
  merge: (x, y) => x + y,
};

function digest(...fields) {
  let h = 0;
  for (const field of fields) h = (Math.imul(h, 31) + field) | 0;
  return mix(h);
}

const digestBid = ({ auction, bidder, price, dateTime }) =>
  digest(auction, bidder, price, dateTime);

/** Totals end in counters, which add up over parallel instances. */
class Total extends RichSinkFunction {
  total = { count: 0, sum: 0 };

  constructor(name, add) {
    super();
    Object.assign(this, { name, add });
  }

  invoke(row) {
    this.add(this.total, row);
  }

  close() {
    this.getRuntimeContext().getLongCounter(`${this.name} count`).add(this.total.count);
    this.getRuntimeContext().getLongCounter(`${this.name} sum`).add(this.total.sum);
  }
}

function tally(name, stream, digestOf) {
  const add = (total, row) => {
    total.count++;
    total.sum = (total.sum + digestOf(row)) | 0;
  };
  stream.addSink(new Total(name, add));
}

function tallyChanges(name, changes) {
  const add = (total, { sign, bid }) => {
    total.count += sign;
    total.sum = (total.sum + sign * digestBid(bid)) | 0;
  };
  changes.addSink(new Total(name, add));
}

/** Ends the streams that a job has no use for. */
function tallyRest({ persons, auctions, bids }) {
  if (persons) tally("persons", persons, ({ id }) => id);
  if (auctions) tally("auctions", auctions, ({ id }) => id);
  if (bids) tally("bids", bids, ({ price }) => price);
}

const jobs = {
  q1({ bids, ...rest }) {
    const converted = bids.map((bid) => ({ ...bid, price: toEuros(bid.price) }));
    tally("out", converted, ({ auction, bidder, price, dateTime, url, extra }) =>
      digest(auction, bidder, price, dateTime, url.length, extra.length),
    );
    tallyRest(rest);
  },

  q3({ persons, auctions, ...rest }) {
    const seller = new ValueStateDescriptor("seller");
    const waiting = new ListStateDescriptor("waiting");
    const offer = ({ name, city, state }, { id }) => ({ name, city, state, auction: id });
    const offers = persons
      .filter(({ state }) => state === "OR" || state === "ID" || state === "CA")
      .connect(auctions.filter(({ category }) => category === 10))
      .keyBy(
        (person) => person.id,
        (auction) => auction.seller,
      )
      .process({
        processElement1(person, ctx, out) {
          ctx.getState(seller).update(person);
          const early = ctx.getListState(waiting);
          for (const auction of early.get()) out.collect(offer(person, auction));
          early.clear();
        },
        processElement2(auction, ctx, out) {
          const person = ctx.getState(seller).value();
          if (person) out.collect(offer(person, auction));
          else ctx.getListState(waiting).add(auction);
        },
      });
    tally("out", offers, ({ name, city, state, auction }) =>
      digest(name.length, city.length, state.charCodeAt(0), auction),
    );
    tallyRest(rest);
  },

  q5({ bids, ...rest }) {
    const hottest = bids
      .keyBy(({ auction }) => auction)
      .window(SlidingEventTimeWindows.of(10_000, 2_000))
      .aggregate(counting, (auction, ctx, [count], out) =>
        out.collect({ auction, end: ctx.window().end, count }),
      )
      .windowAll(TumblingEventTimeWindows.of(2_000))
      .reduce((x, y) => ((y.count - x.count || x.auction - y.auction) > 0 ? y : x));
    tally("out", hottest, ({ auction, end, count }) => digest(auction, end, count));
    tallyRest(rest);
  },

  q7({ bids, ...rest }) {
    const highest = bids
      .windowAll(TumblingEventTimeWindows.of(10_000))
      .reduce((x, y) => (byRank(x, y) <= 0 ? x : y));
    tally("out", highest, digestBid);
    tallyRest(rest);
  },

  q11({ bids, ...rest }) {
    const sessions = bids
      .keyBy(({ bidder }) => bidder)
      .window(EventTimeSessionWindows.withGap(10_000))
      .aggregate(counting, (bidder, ctx, [count], out) => {
        const { start, end } = ctx.window();
        out.collect({ bidder, start, end, count });
      });
    tally("out", sessions, ({ bidder, start, end, count }) => digest(bidder, start, end, count));
    tallyRest(rest);
  },

  q13({ bids, ...rest }, env) {
    const labels = SideInput.map(env.fromSequence(0, 9_999).map((key) => [key, word(key, 5, 20)]));
    const labelled = bids
      .process((bid, ctx, out) =>
        out.collect({ ...bid, label: ctx.sideInput(labels).get(bid.auction % 10_000) }),
      )
      .withSideInputs(labels);
    tally("out", labelled, ({ auction, bidder, price, dateTime, label }) =>
      digest(auction, bidder, price, dateTime, label.length),
    );
    tallyRest(rest);
  },

  q18({ bids, ...rest }) {
    const last = new ValueStateDescriptor("last");
    const changes = bids
      .keyBy(({ bidder, auction }) => [bidder, auction])
      .process((bid, ctx, out) => {
        const state = ctx.getState(last);
        const before = state.value();
        if (before) {
          if ((bid.dateTime - before.dateTime || bid.price - before.price) <= 0) return;
          out.collect({ sign: -1, bid: before });
        }
        state.update(bid);
        out.collect({ sign: 1, bid });
      });
    tallyChanges("out", changes);
    tallyRest(rest);
  },

  q19({ bids, ...rest }) {
    const leaders = new ValueStateDescriptor("leaders");
    const changes = bids
      .keyBy(({ auction }) => auction)
      .process((bid, ctx, out) => {
        const state = ctx.getState(leaders);
        const top = state.value() ?? [];
        const place = top.findLastIndex((other) => byRank(other, bid) <= 0) + 1;
        if (place === 10) return;
        top.splice(place, 0, bid);
        out.collect({ sign: 1, bid });
        if (top.length > 10) out.collect({ sign: -1, bid: top.pop() });
        state.update(top);
      });
    tallyChanges("out", changes);
    tallyRest(rest);
  },

  etl({ persons, auctions, bids }, _, directory) {
    const write = (name, stream) => stream.sinkTo(FileSink.jsonLines(join(directory, name)));
    const domainOf = (address) => address.slice(address.indexOf("@") + 1);
    const sectionOf = (url) => url.slice(24, url.indexOf("/", 24));
    write(
      "persons",
      persons.map((person) => ({ ...person, domain: domainOf(person.emailAddress) })),
    );
    write(
      "auctions",
      auctions.map((auction) => ({ ...auction, duration: auction.expires - auction.dateTime })),
    );
    write(
      "bids",
      bids.map((bid) => ({
        ...bid,
        section: sectionOf(bid.url),
        value: { euros: toEuros(bid.price), band: bandOf(bid.price) },
      })),
    );
  },
};

/** Adds a job to an environment. `etl` reads the folder `input`, and writes into `output`. */
function addJob(env, { job, events: count, input, output }) {
  const events =
    job === "etl"
      ? env.fromSource(FileSource.jsonLines(input))
      : env.fromSource(
          new DataGeneratorSource(eventAt, count),
          WatermarkStrategy.forBoundedOutOfOrderness(20).withTimestampAssigner(timeOf),
        );
  jobs[job](split(events), env, output);
}

/** The totals in a job's result. Those of `etl` are in its files. */
function totalsOf(result) {
  const counters = new Map(Object.entries(result.getAllAccumulatorResults()));
  const names = ["out", "persons", "auctions", "bids"].filter((name) =>
    counters.has(`${name} count`),
  );
  return Object.fromEntries(
    names.map((name) => [
      name,
      `${counters.get(`${name} count`)}/${counters.get(`${name} sum`) >>> 0}`,
    ]),
  );
}

module.exports = { addJob, totalsOf };
