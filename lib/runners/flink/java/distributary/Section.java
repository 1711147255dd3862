package distributary;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/** A named set of opaque entries, or changes to one, as a STATE frame holds it. */
final class Section {
  /** Where a section is kept, which decides who gets it at a restore. */
  enum Store {
    /** The subtask that owns the key group. */
    KEYED,
    /** Every subtask, from one that wrote it. */
    SHARED,
    /** Every subtask, from all that wrote it. */
    UNION
  }

  private static final int HEADER_BYTES = 8;

  final Store store;
  final String name;

  /** The key group of the entries, or else the subtask that wrote them. */
  final int owner;

  /** Whether the section's earlier entries are dropped first, in every key group. */
  boolean replaces;

  /** A null value deletes. The characters of an id stand for bytes. */
  final Map<String, byte[]> entries = new LinkedHashMap<>();

  Section(Store store, String name, int owner) {
    this.store = store;
    this.name = name;
    this.owner = owner;
  }

  static Section decode(byte[] payload) {
    ByteBuffer fields = Frame.fieldsOf(payload);
    Store store = Store.values()[fields.get()];
    boolean replaces = fields.get() != 0;
    int owner = fields.getShort();
    Section section = new Section(store, Frame.text(fields), owner);
    section.replaces = replaces;
    while (fields.hasRemaining()) {
      String id = new String(Frame.bytes(fields), StandardCharsets.ISO_8859_1);
      section.entries.put(id, Frame.bytes(fields));
    }
    return section;
  }

  byte[] encode() {
    byte[] label = name.getBytes(StandardCharsets.UTF_8);
    Collection<Map.Entry<String, byte[]>> all = entries.entrySet();
    long size = HEADER_BYTES + label.length;
    for (Map.Entry<String, byte[]> entry : all) {
      size += 2 * Integer.BYTES + entry.getKey().length() + entry.getValue().length;
    }
    ByteBuffer fields = Frame.fieldsOf(new byte[Math.toIntExact(size)]);
    fields.put((byte) store.ordinal()).put((byte) 0).putShort((short) owner);
    fields.putInt(label.length).put(label);
    for (Map.Entry<String, byte[]> entry : all) {
      fields.putInt(entry.getKey().length());
      fields.put(entry.getKey().getBytes(StandardCharsets.ISO_8859_1));
      fields.putInt(entry.getValue().length).put(entry.getValue());
    }
    return fields.array();
  }

  void apply(Section changes) {
    if (changes.replaces) {
      entries.clear();
    }
    // Computing a null removes the entry.
    changes.entries.forEach((id, value) -> entries.compute(id, (same, old) -> value));
  }
}
