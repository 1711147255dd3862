package bench;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cep.CEP;
import org.apache.flink.cep.EventComparator;
import org.apache.flink.cep.PatternSelectFunction;
import org.apache.flink.cep.PatternTimeoutFunction;
import org.apache.flink.cep.nfa.aftermatch.AfterMatchSkipStrategy;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.SimpleCondition;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The workloads {@code logins} and {@code unpaid}, with Flink CEP. */
public final class PatternJobs {
  static void logins(StreamExecutionEnvironment env, OrderSource orders) {
    var pattern =
        Pattern.<Order>begin("failures", AfterMatchSkipStrategy.skipPastLastEvent())
            .where(SimpleCondition.of(login -> login.amount < 300))
            .times(3)
            .consecutive()
            .within(Duration.ofMinutes(1));
    match(
        env,
        orders,
        pattern,
        (match, deadline) -> (long) match.get("failures").size(),
        match -> amount(match, "failures", 0) + amount(match, "failures", 2));
  }

  static void unpaid(StreamExecutionEnvironment env, OrderSource orders) {
    var pattern =
        Pattern.<Order>begin("placed")
            .where(SimpleCondition.of(event -> event.amount < 400))
            .followedBy("paid")
            .where(SimpleCondition.of(event -> event.amount >= 600))
            .within(Duration.ofSeconds(30));
    match(
        env,
        orders,
        pattern,
        (match, deadline) -> amount(match, "placed", 0),
        match -> amount(match, "paid", 0) - amount(match, "placed", 0));
  }

  private static void match(
      StreamExecutionEnvironment env,
      OrderSource orders,
      Pattern<Order, ?> pattern,
      PatternTimeoutFunction<Order, Long> onTimeout,
      PatternSelectFunction<Order, Long> onMatch) {
    EventComparator<Order> byId = (a, b) -> Integer.compare(a.id, b.id);
    var stream = CEP.pattern(KeyedJobs.byUser(env, orders), pattern, byId);
    KeyedJobs.total(stream.select(KeyedJobs.ALERT, onTimeout, Types.LONG, onMatch));
  }

  private static long amount(Map<String, List<Order>> match, String step, int index) {
    return match.get(step).get(index).amount;
  }
}
