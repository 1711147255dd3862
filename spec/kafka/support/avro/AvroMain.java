import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.*;
import java.util.*;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.generic.*;
import org.apache.avro.io.*;

/**
 * Apache Avro's library. Each line of input is a command in JSON, and each line of output its answer.
 * A value is in Avro's JSON encoding, but one of a logical type is the text of its Java class.
 */
public class AvroMain {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final GenericData LOGICAL = new GenericData();

  public static void main(String[] args) throws IOException {
    List.of(
            new Conversions.DecimalConversion(),
            new Conversions.UUIDConversion(),
            new TimeConversions.DateConversion(),
            new TimeConversions.TimeMillisConversion(),
            new TimeConversions.TimeMicrosConversion(),
            new TimeConversions.TimestampMillisConversion(),
            new TimeConversions.TimestampMicrosConversion(),
            new TimeConversions.TimestampNanosConversion(),
            new TimeConversions.LocalTimestampMillisConversion(),
            new TimeConversions.LocalTimestampMicrosConversion())
        .forEach(LOGICAL::addLogicalTypeConversion);
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var output = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = input.readLine()) != null; ) {
      JsonNode command = JSON.readTree(line);
      Map<String, String> answer;
      try {
        Schema schema = parse(command.get("schema"));
        answer = Map.of("result", command.has("hex") ? read(schema, command) : write(schema, command));
      } catch (Exception error) {
        answer = Map.of("error", error.toString());
      }
      output.println(JSON.writeValueAsString(answer));
    }
  }

  private static String write(Schema schema, JsonNode command) throws IOException {
    String text = command.get("value").asText();
    Object value =
        schema.getLogicalType() != null
            ? logicalValue(schema.getLogicalType().getName(), text)
            : new GenericDatumReader<>(schema).read(null, DecoderFactory.get().jsonDecoder(schema, text));
    var bytes = new ByteArrayOutputStream();
    // This encoder gives arrays and maps in several blocks, each with its size.
    Encoder encoder =
        command.path("blocks").asBoolean()
            ? new EncoderFactory().configureBlockSize(64).blockingBinaryEncoder(bytes, null)
            : EncoderFactory.get().binaryEncoder(bytes, null);
    new GenericDatumWriter<>(schema, dataFor(schema)).write(value, encoder);
    encoder.flush();
    return HexFormat.of().formatHex(bytes.toByteArray());
  }

  private static String read(Schema writer, JsonNode command) throws IOException {
    Schema reader = command.has("reader") ? parse(command.get("reader")) : writer;
    byte[] bytes = HexFormat.of().parseHex(command.get("hex").asText());
    Object value =
        new GenericDatumReader<>(writer, reader, dataFor(reader))
            .read(null, DecoderFactory.get().binaryDecoder(bytes, null));
    if (value instanceof BigDecimal decimal) return decimal.toPlainString();
    return reader.getLogicalType() != null ? value.toString() : GenericData.get().toString(value);
  }

  private static Object logicalValue(String type, String text) {
    if (type.equals("decimal")) return new BigDecimal(text);
    if (type.equals("uuid")) return UUID.fromString(text);
    if (type.equals("date")) return LocalDate.parse(text);
    if (type.startsWith("time-")) return LocalTime.parse(text);
    return type.startsWith("local-") ? LocalDateTime.parse(text) : Instant.parse(text);
  }

  private static GenericData dataFor(Schema schema) {
    return schema.getLogicalType() != null ? LOGICAL : new GenericData();
  }

  private static Schema parse(JsonNode schema) {
    return new Schema.Parser().parse(schema.toString());
  }
}
