package distributary;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** A message between the JVM and Node. frames.ts has the same types, and describes each. */
final class Frame {
  enum Type {
    OPEN,
    STATE,
    START,
    BATCH,
    BARRIER,
    COMMIT,
    FINISH,
    CLOSE,
    COUNTS,
    EXHAUSTED,
    ACK,
    ERROR
  }

  private static final Type[] TYPES = Type.values();

  final Type type;
  final byte[] payload;

  Frame(Type type, byte[] payload) {
    this.type = type;
    this.payload = payload;
  }

  Frame(Type type, String payload) {
    this(type, payload.getBytes(StandardCharsets.UTF_8));
  }

  Frame(Type type) {
    this(type, new byte[0]);
  }

  static Frame readFrom(DataInputStream input) throws IOException {
    byte[] payload = new byte[Integer.reverseBytes(input.readInt())];
    Type type = TYPES[input.readUnsignedByte()];
    input.readFully(payload);
    return new Frame(type, payload);
  }

  void writeTo(DataOutputStream output) throws IOException {
    output.writeInt(Integer.reverseBytes(payload.length));
    output.writeByte(type.ordinal());
    output.write(payload);
  }

  ByteBuffer fields() {
    return fieldsOf(payload);
  }

  /** Numbers are little-endian. */
  static ByteBuffer fieldsOf(byte[] payload) {
    return ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Reads a length and that many bytes. A negative length stands for null. */
  static byte[] bytes(ByteBuffer fields) {
    int length = fields.getInt();
    if (length < 0) {
      return null;
    }
    byte[] bytes = new byte[length];
    fields.get(bytes);
    return bytes;
  }

  static String text(ByteBuffer fields) {
    return new String(bytes(fields), StandardCharsets.UTF_8);
  }
}
