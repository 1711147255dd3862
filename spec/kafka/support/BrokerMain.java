import java.util.Arrays;
import kafka.Kafka;
import kafka.tools.StorageTool;

/** Formats the storage if it is new, and runs a broker. Arguments: config, then format options. */
public class BrokerMain {
  public static void main(String[] args) throws Exception {
    ParentWatch.start();

    String[] format = Arrays.copyOf(new String[] {"format", "--ignore-formatted", "--config"}, 3 + args.length);
    System.arraycopy(args, 0, format, 3, args.length);
    if (StorageTool.execute(format, System.out) != 0) System.exit(1);
    Kafka.main(new String[] {args[0]});
  }
}
