import java.io.File;
import java.net.InetSocketAddress;
import kafka.Kafka;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/** Runs ZooKeeper and a broker that needs it. Arguments: the broker's config, ZooKeeper's port. */
public class OldBrokerMain {
  public static void main(String[] args) throws Exception {
    ParentWatch.start();
    File data = new File(new File(args[0]).getParent(), "zookeeper");
    InetSocketAddress address = new InetSocketAddress("127.0.0.1", Integer.parseInt(args[1]));
    ServerCnxnFactory.createFactory(address, 10).startup(new ZooKeeperServer(data, data, 3000));
    Kafka.main(new String[] {args[0]});
  }
}
