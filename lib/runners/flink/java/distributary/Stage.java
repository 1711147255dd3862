package distributary;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Properties;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.util.OutputTag;

/** What the JVM knows of a stage: the operators between two shuffles, which Node runs. */
final class Stage implements Serializable {
  private static final long serialVersionUID = 1;

  final int index;
  final String uid;
  final String name;
  final String description;
  final boolean keyed;

  /** 0 for the job's parallelism. */
  final int parallelism;

  /** Empty for the default group. */
  final String slotSharingGroup;

  /** The stages that send to this one. A source has none. */
  final int[] senders;

  Stage(Properties plan, int index) {
    String prefix = "stage." + index + ".";
    this.index = index;
    uid = plan.getProperty(prefix + "uid");
    name = plan.getProperty(prefix + "name");
    description = plan.getProperty(prefix + "description");
    keyed = Boolean.parseBoolean(plan.getProperty(prefix + "keyed"));
    parallelism = Integer.parseInt(plan.getProperty(prefix + "parallelism"));
    slotSharingGroup = plan.getProperty(prefix + "slotSharingGroup");
    senders =
        Arrays.stream(plan.getProperty(prefix + "senders").split(","))
            .filter(sender -> !sender.isEmpty())
            .mapToInt(Integer::parseInt)
            .toArray();
  }

  /** The side output on which other stages send to the one with this index. */
  static OutputTag<byte[]> inlet(int index) {
    return new OutputTag<>(
        Integer.toString(index), PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO);
  }

  // A batch starts with its address, which is all that the JVM reads of it.

  static int stageOf(byte[] batch) {
    return Frame.fieldsOf(batch).getShort(0);
  }

  static int subtaskOf(byte[] batch) {
    return Frame.fieldsOf(batch).getShort(2);
  }
}
