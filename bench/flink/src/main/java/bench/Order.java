package bench;

/** A POJO by Flink's rules, so that it gets Flink's own serializer. */
public final class Order {
  public int id;
  public String user;
  public int amount;
  public long ts;

  /** The same orders as in bench/workloads/orders.js. */
  static Order at(int i, String[] users) {
    int h = (i + 1) * 0x9e3779b1;
    h = (h ^ (h >>> 15)) * 0x85ebca6b;
    h = (h ^ (h >>> 13)) >>> 1;
    Order order = new Order();
    order.id = i;
    order.user = users[h % users.length];
    order.amount = (h >>> 7) % 1000;
    order.ts = 1_700_000_000_000L + i / 10 - (h >>> 17) % 100;
    return order;
  }
}
