package distributary;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.flink.api.common.state.BroadcastState;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.state.AbstractKeyedStateBackend;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.util.function.ThrowingConsumer;

/** Node's state as of the last barrier, kept in Flink's managed state. */
final class StageState {
  private static final StringSerializer TEXT = StringSerializer.INSTANCE;
  private static final BytePrimitiveArraySerializer BYTES = BytePrimitiveArraySerializer.INSTANCE;

  private final MapStateDescriptor<String, byte[]> keyedEntries =
      new MapStateDescriptor<>("keyed", TEXT, BYTES);
  private final KeyedStateBackend<Integer> backend;

  /** For each key group of this subtask, a key that Flink assigns to it. */
  private final Map<Integer, Integer> representatives = new HashMap<>();

  private final Set<String> keyedNames = new TreeSet<>();
  private final Map<String, Section> unkeyed = new LinkedHashMap<>();
  private final ListState<String> storedKeyedNames;
  private final BroadcastState<String, byte[]> storedShared;

  /** Union state also makes Flink finish all subtasks of a stage in the same checkpoint. */
  private final ListState<byte[]> storedUnion;

  private final int subtask;

  /** The back end is null for a stage without keys. */
  StageState(OperatorStateStore store, KeyedStateBackend<Integer> backend, int subtask)
      throws Exception {
    this.backend = backend;
    this.subtask = subtask;
    storedKeyedNames = store.getUnionListState(new ListStateDescriptor<>("keyed names", TEXT));
    storedShared = store.getBroadcastState(new MapStateDescriptor<>("shared", TEXT, BYTES));
    storedUnion = store.getUnionListState(new ListStateDescriptor<>("union", BYTES));
    if (backend != null) {
      storedKeyedNames.get().forEach(keyedNames::add);
      findRepresentatives((AbstractKeyedStateBackend<Integer>) backend);
    }
  }

  /** Sends all that was restored. Node picks its share of the unkeyed sections. */
  void replay(ThrowingConsumer<Frame, Exception> node) throws Exception {
    for (byte[] section : storedUnion.get()) {
      node.accept(new Frame(Frame.Type.STATE, section));
    }
    for (Map.Entry<String, byte[]> section : storedShared.entries()) {
      node.accept(new Frame(Frame.Type.STATE, section.getValue()));
    }
    for (String name : keyedNames) {
      for (int group : representatives.keySet()) {
        Section section = new Section(Section.Store.KEYED, name, group);
        for (Map.Entry<String, byte[]> entry : entriesOf(name, group).entries()) {
          section.entries.put(entry.getKey(), entry.getValue());
        }
        if (!section.entries.isEmpty()) {
          node.accept(new Frame(Frame.Type.STATE, section.encode()));
        }
      }
    }
  }

  void apply(Frame frame) throws Exception {
    Section changes = Section.decode(frame.payload);
    if (changes.store == Section.Store.KEYED) {
      applyKeyed(changes);
    } else {
      unkeyed
          .computeIfAbsent(changes.name, name -> new Section(changes.store, name, subtask))
          .apply(changes);
    }
  }

  void prepareSnapshot() throws Exception {
    storedKeyedNames.update(new ArrayList<>(keyedNames));
    storedShared.clear();
    storedUnion.clear();
    for (Section section : unkeyed.values()) {
      if (section.store == Section.Store.SHARED) {
        storedShared.put(section.name, section.encode());
      } else {
        storedUnion.add(section.encode());
      }
    }
  }

  private void applyKeyed(Section changes) throws Exception {
    keyedNames.add(changes.name);
    if (changes.replaces) {
      for (int group : representatives.keySet()) {
        entriesOf(changes.name, group).clear();
      }
    }
    if (changes.entries.isEmpty()) {
      return;
    }
    MapState<String, byte[]> stored = entriesOf(changes.name, changes.owner);
    for (Map.Entry<String, byte[]> entry : changes.entries.entrySet()) {
      if (entry.getValue() == null) {
        stored.remove(entry.getKey());
      } else {
        stored.put(entry.getKey(), entry.getValue());
      }
    }
  }

  private MapState<String, byte[]> entriesOf(String name, int group) throws Exception {
    Integer key = representatives.get(group);
    if (key == null) {
      throw new IllegalStateException(
          "Subtask "
              + subtask
              + " has state of key group "
              + group
              + ", which it does not own. "
              + "A key selector must give the same key each time for the same record.");
    }
    backend.setCurrentKey(key);
    return backend.getPartitionedState(name, TEXT, keyedEntries);
  }

  private void findRepresentatives(AbstractKeyedStateBackend<Integer> groups) {
    int owned = groups.getKeyGroupRange().getNumberOfKeyGroups();
    for (int key = 0; representatives.size() < owned; key++) {
      int group = KeyGroupRangeAssignment.assignToKeyGroup(key, groups.getNumberOfKeyGroups());
      if (groups.getKeyGroupRange().contains(group)) {
        representatives.putIfAbsent(group, key);
      }
    }
  }
}
