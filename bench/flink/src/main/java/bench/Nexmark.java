package bench;

import java.io.Serializable;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.IntFunction;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.*;
import org.apache.flink.api.common.serialization.Encoder;
import org.apache.flink.api.common.state.*;
import org.apache.flink.api.common.typeinfo.*;
import org.apache.flink.api.connector.source.*;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource.NumberSequenceSplit;
import org.apache.flink.api.connector.source.lib.util.IteratorSourceEnumerator;
import org.apache.flink.api.java.tuple.*;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.io.*;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.*;
import org.apache.flink.streaming.api.datastream.*;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.*;
import org.apache.flink.streaming.api.functions.co.*;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.streaming.api.functions.sink.legacy.RichSinkFunction;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.*;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.*;

/** The jobs of bench/nexmark/jobs.js on Flink. */
public class Nexmark {
  // Records. Generic types are disabled, so a class that is no POJO fails the job.

  public enum Type { person, auction, bid }

  public static class Event { public Type type; public Person person; public Auction auction; public Bid bid; }

  public static class Person {
    public long id; public String name, emailAddress, creditCard, city, state; public long dateTime; public String extra;

    <T extends Person> T into(T p) {
      p.id = id; p.name = name; p.emailAddress = emailAddress; p.creditCard = creditCard;
      p.city = city; p.state = state; p.dateTime = dateTime; p.extra = extra;
      return p;
    }
  }

  public static class Auction {
    public long id; public String itemName, description;
    public long initialBid, reserve, dateTime, expires, seller, category; public String extra;

    <T extends Auction> T into(T a) {
      a.id = id; a.itemName = itemName; a.description = description; a.initialBid = initialBid; a.reserve = reserve;
      a.dateTime = dateTime; a.expires = expires; a.seller = seller; a.category = category; a.extra = extra;
      return a;
    }
  }

  public static class Bid {
    public long auction, bidder, price; public String channel, url; public long dateTime; public String extra;

    <T extends Bid> T into(T b) {
      b.auction = auction; b.bidder = bidder; b.price = price; b.channel = channel; b.url = url;
      b.dateTime = dateTime; b.extra = extra;
      return b;
    }
  }

  public static class LabelledBid extends Bid { public String label; }
  public static class RichPerson extends Person { public String domain; }
  public static class RichAuction extends Auction { public long duration; }
  public static class Worth { public long euros; public int band; }
  public static class RichBid extends Bid { public String section; public Worth value; }

  static final TypeInformation<Person> PERSON = Types.POJO(Person.class);
  static final TypeInformation<Auction> AUCTION = Types.POJO(Auction.class);
  static final TypeInformation<Bid> BID = Types.POJO(Bid.class);
  static final TypeInformation<Tuple2<Long, Long>> PAIR = Types.TUPLE(Types.LONG, Types.LONG);

  // The generator

  static int mix(int x) {
    int h = (x + 1) * 0x9E3779B1;
    h = (h ^ (h >>> 15)) * 0x85EBCA6B;
    h = (h ^ (h >>> 13)) * 0xC2B2AE35;
    return (h ^ (h >>> 16)) >>> 1;
  }

  static String word(int seed, int shortest, int longest) {
    char[] letters = new char[shortest + mix(seed) % (longest - shortest + 1)];
    for (int j = 0; j < letters.length; j++) letters[j] = (char) ('a' + mix(seed * 1024 + j) % 26);
    return new String(letters);
  }

  static String w(int pool, int k, int part, int shortest, int longest) {
    return word((pool * 4 + part) * 1024 + k, shortest, longest);
  }

  static String[] pool(IntFunction<String> make) {
    String[] strings = new String[1024];
    Arrays.setAll(strings, make);
    return strings;
  }

  static int digits(int x) { return 1000 + mix(x) % 9000; }

  static final String[]
      NAMES = pool(k -> w(1, k, 0, 3, 8) + " " + w(1, k, 1, 4, 10)),
      EMAILS = pool(k -> w(2, k, 0, 4, 9) + "@" + w(2, k, 1, 3, 7) + ".com"),
      CARDS = pool(k -> digits(4 * k) + " " + digits(4 * k + 1) + " " + digits(4 * k + 2) + " " + digits(4 * k + 3)),
      CITIES = pool(k -> w(4, k, 0, 4, 13)),
      PERSON_EXTRAS = pool(k -> w(5, k, 0, 100, 150)),
      ITEMS = pool(k -> w(6, k, 0, 3, 20)),
      DESCRIPTIONS = pool(k -> w(7, k, 0, 3, 100)),
      AUCTION_EXTRAS = pool(k -> w(8, k, 0, 310, 470)),
      CHANNELS = pool(k -> k < 4 ? List.of("Google", "Facebook", "Baidu", "Apple").get(k) : "channel-" + k),
      URLS = pool(k -> String.join("/", "https://www.example.com",
          w(10, k, 0, 3, 5), w(10, k, 1, 3, 5), w(10, k, 2, 3, 5), "item.htm?channel_id=" + k)),
      BID_EXTRAS = pool(k -> w(11, k, 0, 54, 82)),
      STATES = {"AZ", "CA", "ID", "OR", "WA", "WY"};

  static String pick(String[] strings, int draw) { return strings[draw % 1024]; }
  static long priceOf(int size, int scale) { return 100 + (size >>> (4 + scale % 20)); }
  static int hot(int newest) { return newest - newest % 100; }

  static int recent(int newest, int span, int draw) {
    int oldest = Math.max(0, newest - span + 1);
    return oldest + draw % (newest - oldest + 11);
  }

  static Event eventAt(int i) {
    int round = i / 50, slot = i % 50, a = mix(4 * i), b = mix(4 * i + 1), c = mix(4 * i + 2), d = mix(4 * i + 3);
    long dateTime = 1_700_000_000_000L + i / 10 - (d >>> 20) % 20;
    Event event = new Event();
    if (slot == 0) {
      event.type = Type.person;
      Person p = event.person = new Person();
      p.id = 1000 + round; p.name = pick(NAMES, a); p.emailAddress = pick(EMAILS, a >>> 10);
      p.creditCard = pick(CARDS, b); p.city = pick(CITIES, b >>> 10); p.state = STATES[c % 6];
      p.dateTime = dateTime; p.extra = pick(PERSON_EXTRAS, d);
    } else if (slot < 4) {
      event.type = Type.auction;
      Auction x = event.auction = new Auction();
      x.id = 1000 + 3 * round + slot - 1; x.itemName = pick(ITEMS, b); x.description = pick(DESCRIPTIONS, b >>> 10);
      x.initialBid = priceOf(c, d >>> 10); x.reserve = x.initialBid + priceOf(b, c);
      x.dateTime = dateTime; x.expires = dateTime + 1 + c % 333;
      x.seller = 1000 + (a % 4 > 0 ? hot(round) : recent(round, 1000, a >>> 2));
      x.category = 10 + (b >>> 20) % 5; x.extra = pick(AUCTION_EXTRAS, d);
    } else {
      event.type = Type.bid;
      Bid x = event.bid = new Bid();
      int channel = (a >>> 1) % 2 > 0 ? (a >>> 21) % 4 : a >>> 21;
      x.auction = 1000 + (a % 2 > 0 ? hot(3 * round + 2) : recent(3 * round + 2, 100, a >>> 2));
      x.bidder = 1000 + (b % 4 > 0 ? hot(round) + 1 : recent(round, 1000, b >>> 2));
      x.price = priceOf(c, d >>> 10); x.channel = CHANNELS[channel]; x.url = URLS[channel];
      x.dateTime = dateTime; x.extra = pick(BID_EXTRAS, d);
    }
    return event;
  }

  /**
   * Subtask s of p makes events s, s + p, and so on, and needs no splits. DataGeneratorSource would give each subtask a
   * range of its own, far apart in event time, and so force Flink to hold half of all windows open.
   */
  static class Events implements Source<Event, NumberSequenceSplit, Collection<NumberSequenceSplit>> {
    final int count;
    final NumberSequenceSource serializers = new NumberSequenceSource(0, 0);
    Events(int count) { this.count = count; }

    public SourceReader<Event, NumberSequenceSplit> createReader(SourceReaderContext context) {
      return new SourceReader<>() {
        final int step = context.currentParallelism();
        int next = context.getIndexOfSubtask();
        public InputStatus pollNext(ReaderOutput<Event> out) {
          for (int j = 0; j < 64 && next < count; j++, next += step) out.collect(eventAt(next));
          return next < count ? InputStatus.MORE_AVAILABLE : InputStatus.END_OF_INPUT;
        }
        public CompletableFuture<Void> isAvailable() { return CompletableFuture.completedFuture(null); }
        public List<NumberSequenceSplit> snapshotState(long id) { return List.of(); }
        public void addSplits(List<NumberSequenceSplit> splits) {}
        public void notifyNoMoreSplits() {}
        public void start() {}
        public void close() {}
      };
    }

    public Boundedness getBoundedness() { return Boundedness.BOUNDED; }
    public SplitEnumerator<NumberSequenceSplit, Collection<NumberSequenceSplit>> createEnumerator(
        SplitEnumeratorContext<NumberSequenceSplit> context) { return restoreEnumerator(context, List.of()); }
    public SplitEnumerator<NumberSequenceSplit, Collection<NumberSequenceSplit>> restoreEnumerator(
        SplitEnumeratorContext<NumberSequenceSplit> context, Collection<NumberSequenceSplit> splits) {
      return new IteratorSourceEnumerator<>(context, splits);
    }
    public SimpleVersionedSerializer<NumberSequenceSplit> getSplitSerializer() { return serializers.getSplitSerializer(); }
    public SimpleVersionedSerializer<Collection<NumberSequenceSplit>> getEnumeratorCheckpointSerializer() {
      return serializers.getEnumeratorCheckpointSerializer();
    }
  }

  // What the jobs share

  static final OutputTag<Person> PERSONS = new OutputTag<>("persons", PERSON);
  static final OutputTag<Auction> AUCTIONS = new OutputTag<>("auctions", AUCTION);
  static final OutputTag<Bid> BIDS = new OutputTag<>("bids", BID);

  static class Split extends ProcessFunction<Event, Event> {
    public void processElement(Event event, Context ctx, Collector<Event> out) {
      if (event.type == Type.bid) ctx.output(BIDS, event.bid);
      else if (event.type == Type.auction) ctx.output(AUCTIONS, event.auction);
      else ctx.output(PERSONS, event.person);
    }
  }

  static long timeOf(Event e) { return e.bid != null ? e.bid.dateTime : e.auction != null ? e.auction.dateTime : e.person.dateTime; }
  static long toEuros(long price) { return price * 908 / 1000; }
  static int bandOf(long price) { return price < 10_000 ? 0 : price < 1_000_000 ? 1 : 2; }
  static TumblingEventTimeWindows tumbling(int seconds) { return TumblingEventTimeWindows.of(Duration.ofSeconds(seconds)); }

  static long byRank(Bid x, Bid y) {
    if (x.price != y.price) return y.price - x.price;
    if (x.dateTime != y.dateTime) return x.dateTime - y.dateTime;
    return x.bidder != y.bidder ? x.bidder - y.bidder : x.auction - y.auction;
  }

  static class Counting implements AggregateFunction<Bid, Long, Long> {
    public Long createAccumulator() { return 0L; }
    public Long add(Bid bid, Long count) { return count + 1; }
    public Long getResult(Long count) { return count; }
    public Long merge(Long x, Long y) { return x + y; }
  }

  static int digest(long... fields) {
    int h = 0;
    for (long field : fields) h = h * 31 + (int) field;
    return mix(h);
  }

  static int digestBid(Bid b) { return digest(b.auction, b.bidder, b.price, b.dateTime); }

  static final Map<String, long[]> TOTALS = new ConcurrentHashMap<>();

  interface Measure<T> extends Serializable { long of(T row); }

  abstract static class Total<T> extends RichSinkFunction<T> {
    final String name;
    long count, sum;
    Total(String name) { this.name = name; }
    public void close() { TOTALS.merge(name, new long[] {count, sum}, (x, y) -> new long[] {x[0] + y[0], x[1] + y[1]}); }
  }

  static <T> void tally(String name, DataStream<T> stream, Measure<T> digestOf) {
    stream.addSink(new Total<T>(name) {
      public void invoke(T row, Context c) { count++; sum += digestOf.of(row); }
    }).setParallelism(stream.getParallelism());
  }

  static void tallyChanges(String name, DataStream<Tuple2<Integer, Bid>> changes) {
    changes.addSink(new Total<Tuple2<Integer, Bid>>(name) {
      public void invoke(Tuple2<Integer, Bid> change, Context c) { count += change.f0; sum += change.f0 * digestBid(change.f1); }
    });
  }

  // The jobs

  static void q1(DataStream<Bid> bids) {
    var converted = bids.map(bid -> {
      Bid euros = bid.into(new Bid());
      euros.price = toEuros(bid.price);
      return euros;
    }, BID);
    tally("out", converted, b -> digest(b.auction, b.bidder, b.price, b.dateTime, b.url.length(), b.extra.length()));
  }

  static class Offers extends KeyedCoProcessFunction<Long, Person, Auction, Tuple4<String, String, String, Long>> {
    transient ValueState<Person> seller;
    transient ListState<Auction> waiting;
    public void open(OpenContext c) {
      seller = getRuntimeContext().getState(new ValueStateDescriptor<>("seller", PERSON));
      waiting = getRuntimeContext().getListState(new ListStateDescriptor<>("waiting", AUCTION));
    }
    public void processElement1(Person p, Context ctx, Collector<Tuple4<String, String, String, Long>> out) throws Exception {
      seller.update(p);
      for (Auction a : waiting.get()) out.collect(Tuple4.of(p.name, p.city, p.state, a.id));
      waiting.clear();
    }
    public void processElement2(Auction a, Context ctx, Collector<Tuple4<String, String, String, Long>> out) throws Exception {
      Person p = seller.value();
      if (p != null) out.collect(Tuple4.of(p.name, p.city, p.state, a.id));
      else waiting.add(a);
    }
  }

  static void q3(DataStream<Person> persons, DataStream<Auction> auctions) {
    var offers = persons.filter(p -> p.state.equals("OR") || p.state.equals("ID") || p.state.equals("CA"))
        .connect(auctions.filter(a -> a.category == 10))
        .keyBy(p -> p.id, a -> a.seller, Types.LONG)
        .process(new Offers());
    tally("out", offers, r -> digest(r.f0.length(), r.f1.length(), r.f2.charAt(0), r.f3));
  }

  /** Emits (category, price). */
  static void q5(DataStream<Bid> bids) {
    var hottest = bids.keyBy(b -> b.auction, Types.LONG)
        .window(SlidingEventTimeWindows.of(Duration.ofSeconds(10), Duration.ofSeconds(2)))
        .aggregate(new Counting(), new ProcessWindowFunction<Long, Tuple3<Long, Long, Long>, Long, TimeWindow>() {
          public void process(Long auction, Context ctx, Iterable<Long> in, Collector<Tuple3<Long, Long, Long>> out) {
            out.collect(Tuple3.of(auction, ctx.window().getEnd(), in.iterator().next()));
          }
        })
        .windowAll(tumbling(2))
        .reduce((x, y) -> y.f2 > x.f2 || y.f2.equals(x.f2) && y.f0 < x.f0 ? y : x);
    tally("out", hottest, r -> digest(r.f0, r.f1, r.f2));
  }

  static void q7(DataStream<Bid> bids) {
    tally("out", bids.windowAll(tumbling(10)).reduce((x, y) -> byRank(x, y) <= 0 ? x : y), Nexmark::digestBid);
  }

  static void q11(DataStream<Bid> bids) {
    var sessions = bids.keyBy(b -> b.bidder, Types.LONG).window(EventTimeSessionWindows.withGap(Duration.ofSeconds(10)))
        .aggregate(new Counting(), new ProcessWindowFunction<Long, Tuple4<Long, Long, Long, Long>, Long, TimeWindow>() {
          public void process(Long bidder, Context ctx, Iterable<Long> in, Collector<Tuple4<Long, Long, Long, Long>> out) {
            out.collect(Tuple4.of(bidder, ctx.window().getStart(), ctx.window().getEnd(), in.iterator().next()));
          }
        });
    tally("out", sessions, r -> digest(r.f0, r.f1, r.f2, r.f3));
  }

  static final MapStateDescriptor<Long, String> LABELS = new MapStateDescriptor<>("labels", Types.LONG, Types.STRING);

  /** Flink does not wait for a broadcast input, so bids that come before the table is whole are held here. */
  static class Labelling extends BroadcastProcessFunction<Bid, Tuple2<Long, String>, LabelledBid> {
    final List<Bid> held = new ArrayList<>();
    int rows;
    static LabelledBid label(Bid bid, ReadOnlyBroadcastState<Long, String> labels) throws Exception {
      LabelledBid labelled = bid.into(new LabelledBid());
      labelled.label = labels.get(bid.auction % 10_000);
      return labelled;
    }
    public void processElement(Bid bid, ReadOnlyContext ctx, Collector<LabelledBid> out) throws Exception {
      if (rows < 10_000) held.add(bid);
      else out.collect(label(bid, ctx.getBroadcastState(LABELS)));
    }
    public void processBroadcastElement(Tuple2<Long, String> row, Context ctx, Collector<LabelledBid> out) throws Exception {
      ctx.getBroadcastState(LABELS).put(row.f0, row.f1);
      if (++rows < 10_000) return;
      for (Bid bid : held) out.collect(label(bid, ctx.getBroadcastState(LABELS)));
      held.clear();
    }
  }

  static void q13(DataStream<Bid> bids) {
    TypeInformation<Tuple2<Long, String>> row = Types.TUPLE(Types.LONG, Types.STRING);
    var labels = bids.getExecutionEnvironment().fromSequence(0, 9_999).map(key -> Tuple2.of(key, word(key.intValue(), 5, 20)), row);
    var labelled = bids.connect(labels.broadcast(LABELS)).process(new Labelling());
    tally("out", labelled, b -> digest(b.auction, b.bidder, b.price, b.dateTime, b.label.length()));
  }

  static class LastBid extends KeyedProcessFunction<Tuple2<Long, Long>, Bid, Tuple2<Integer, Bid>> {
    transient ValueState<Bid> last;
    public void open(OpenContext c) { last = getRuntimeContext().getState(new ValueStateDescriptor<>("last", BID)); }
    public void processElement(Bid bid, Context ctx, Collector<Tuple2<Integer, Bid>> out) throws Exception {
      Bid before = last.value();
      if (before != null) {
        if (bid.dateTime < before.dateTime || bid.dateTime == before.dateTime && bid.price <= before.price) return;
        out.collect(Tuple2.of(-1, before));
      }
      last.update(bid);
      out.collect(Tuple2.of(1, bid));
    }
  }

  static void q18(DataStream<Bid> bids) {
    tallyChanges("out", bids.keyBy(b -> Tuple2.of(b.bidder, b.auction), PAIR).process(new LastBid()));
  }

  static class TopTen extends KeyedProcessFunction<Long, Bid, Tuple2<Integer, Bid>> {
    transient ValueState<List<Bid>> leaders;
    public void open(OpenContext c) { leaders = getRuntimeContext().getState(new ValueStateDescriptor<>("leaders", Types.LIST(BID))); }
    public void processElement(Bid bid, Context ctx, Collector<Tuple2<Integer, Bid>> out) throws Exception {
      List<Bid> top = leaders.value();
      if (top == null) top = new ArrayList<>();
      int place = top.size();
      while (place > 0 && byRank(top.get(place - 1), bid) > 0) place--;
      if (place == 10) return;
      top.add(place, bid);
      out.collect(Tuple2.of(1, bid));
      if (top.size() > 10) out.collect(Tuple2.of(-1, top.remove(10)));
      leaders.update(top);
    }
  }

  static void q19(DataStream<Bid> bids) {
    tallyChanges("out", bids.keyBy(b -> b.auction, Types.LONG).process(new TopTen()));
  }

  static class Json {
    static final ObjectMapper MAPPER = new ObjectMapper();
    static final ObjectReader EVENTS = MAPPER.readerFor(Event.class);
  }

  static <T> void write(DataStream<T> stream, String directory) {
    Encoder<T> line = (row, out) -> {
      out.write(Json.MAPPER.writeValueAsBytes(row));
      out.write('\n');
    };
    stream.sinkTo(FileSink.forRowFormat(new Path(directory), line).withBucketAssigner(new BasePathBucketAssigner<>()).build());
  }

  static void etl(DataStream<Person> persons, DataStream<Auction> auctions, DataStream<Bid> bids, String directory) {
    write(persons.map(person -> {
      RichPerson p = person.into(new RichPerson());
      p.domain = p.emailAddress.substring(p.emailAddress.indexOf('@') + 1);
      return p;
    }, Types.POJO(RichPerson.class)), directory + "/persons");
    write(auctions.map(auction -> {
      RichAuction a = auction.into(new RichAuction());
      a.duration = a.expires - a.dateTime;
      return a;
    }, Types.POJO(RichAuction.class)), directory + "/auctions");
    write(bids.map(bid -> {
      RichBid b = bid.into(new RichBid());
      b.section = b.url.substring(24, b.url.indexOf('/', 24));
      b.value = new Worth();
      b.value.euros = toEuros(b.price); b.value.band = bandOf(b.price);
      return b;
    }, Types.POJO(RichBid.class)), directory + "/bids");
  }

  static void define(StreamExecutionEnvironment env, JsonNode task) {
    String job = task.get("job").asText();
    TypeInformation<Event> type = Types.POJO(Event.class);
    DataStream<Event> events = job.equals("etl")
        ? env.fromSource(FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(task.get("input").asText())).build(),
            WatermarkStrategy.noWatermarks(), "lines").map(line -> Json.EVENTS.<Event>readValue(line), type)
        : env.fromSource(new Events(task.get("events").asInt()),
            WatermarkStrategy.<Event>forBoundedOutOfOrderness(Duration.ofMillis(20)).withTimestampAssigner((e, t) -> timeOf(e)),
            "events", type);
    var routed = events.process(new Split());
    DataStream<Person> persons = routed.getSideOutput(PERSONS);
    DataStream<Auction> auctions = routed.getSideOutput(AUCTIONS);
    DataStream<Bid> bids = routed.getSideOutput(BIDS);
    switch (job) {
      case "q1" -> q1(bids);
      case "q3" -> q3(persons, auctions);
      case "q5" -> q5(bids);
      case "q7" -> q7(bids);
      case "q11" -> q11(bids);
      case "q13" -> q13(bids);
      case "q18" -> q18(bids);
      case "q19" -> q19(bids);
      case "etl" -> etl(persons, auctions, bids, task.get("output").asText());
      default -> throw new IllegalArgumentException("No job " + job);
    }
    // The streams that the job has no use for.
    if (!Set.of("q3", "etl").contains(job)) tally("persons", persons, p -> p.id);
    if (!Set.of("q3", "etl").contains(job)) tally("auctions", auctions, a -> a.id);
    if (job.equals("q3")) tally("bids", bids, b -> b.price);
  }
}
