import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.*;
import java.io.*;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.*;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.quota.*;
import org.apache.kafka.common.resource.*;
import org.apache.kafka.common.serialization.*;

/**
 * Kafka's own clients, which prepare the tests' topics and judge what they wrote. Each line of input
 * is a command in JSON, and each line of output its answer. java-client.ts describes the commands.
 */
public class JavaClient {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final String servers;
  private Admin admin;
  private final Map<String, KafkaProducer<byte[], byte[]>> transactional = new HashMap<>();

  JavaClient(String servers) {
    this.servers = servers;
    this.admin = Admin.create(config());
  }

  public static void main(String[] args) throws IOException {
    JavaClient client = new JavaClient(args[0]);
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    PrintStream output = new PrintStream(System.out, true, UTF_8);
    for (String line; (line = input.readLine()) != null; ) {
      Map<String, Object> answer = new HashMap<>();
      try {
        answer.put("result", client.run(JSON.readTree(line)));
      } catch (Exception error) {
        answer.put("error", error.toString());
      }
      output.println(JSON.writeValueAsString(answer));
    }
    Runtime.getRuntime().halt(0);
  }

  private Object run(JsonNode command) throws Exception {
    String topic = command.path("topic").asText();
    int partitions = command.path("partitions").asInt();
    switch (command.get("do").asText()) {
      case "createTopic" -> {
        JsonNode replicas = command.get("replicas");
        NewTopic request = replicas.isArray()
            ? new NewTopic(topic, Map.of(0, JSON.convertValue(replicas, new TypeReference<List<Integer>>() {})))
            : new NewTopic(topic, partitions, (short) replicas.asInt());
        admin.createTopics(List.of(request.configs(strings(command.get("config"))))).all().get();
        awaitPartitions(topic, partitions);
      }
      case "addPartitions" -> {
        admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(partitions))).all().get();
        awaitPartitions(topic, partitions);
      }
      case "deleteTopic" -> {
        admin.deleteTopics(List.of(topic)).all().get();
        awaitPartitions(topic, 0);
      }
      case "deleteRecords" -> {
        RecordsToDelete records = RecordsToDelete.beforeOffset(command.get("before").asLong());
        admin.deleteRecords(Map.of(new TopicPartition(topic, 0), records)).all().get();
      }
      case "produce" -> produce(topic, command);
      case "endTransaction" -> {
        KafkaProducer<byte[], byte[]> producer = transactional.get(command.get("id").asText());
        if (command.get("commit").asBoolean()) producer.commitTransaction();
        else producer.abortTransaction();
      }
      case "consume" -> {
        return consume(topic, command.get("isolation").asText());
      }
      case "groupOffsets" -> {
        Map<String, Long> offsets = new HashMap<>();
        admin.listConsumerGroupOffsets(command.get("group").asText())
            .partitionsToOffsetAndMetadata().get()
            .forEach((partition, committed) -> offsets.put(partition.toString(), committed.offset()));
        return offsets;
      }
      case "transactions" -> {
        Map<String, String> states = new HashMap<>();
        for (TransactionListing listing : admin.listTransactions().all().get()) {
          states.put(listing.transactionalId(), listing.state().toString());
        }
        return states;
      }
      case "allow" -> {
        String name = command.get("name").asText();
        AclOperation operation = AclOperation.fromString(command.get("operation").asText());
        AclBinding rule = new AclBinding(
            new ResourcePattern(ResourceType.fromString(command.get("type").asText()), name, PatternType.PREFIXED),
            new AccessControlEntry("User:" + command.get("user").asText(), "*", operation, AclPermissionType.ALLOW));
        admin.createAcls(List.of(rule)).all().get();
        while (admin.describeAcls(rule.toFilter()).values().get().isEmpty()) Thread.sleep(10);
      }
      case "configure" -> {
        ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
        ConfigEntry entry = new ConfigEntry(command.get("name").asText(), command.get("value").asText());
        admin.incrementalAlterConfigs(Map.of(resource, List.of(new AlterConfigOp(entry, AlterConfigOp.OpType.SET)))).all().get();
        while (!admin.describeConfigs(List.of(resource)).all().get().get(resource).get(entry.name()).value().equals(entry.value())) Thread.sleep(10);
      }
      case "limit" -> {
        ClientQuotaEntity client = new ClientQuotaEntity(Map.of("client-id", command.get("clientId").asText()));
        var quota = new ClientQuotaAlteration.Op(command.get("name").asText(), command.get("value").asDouble());
        admin.alterClientQuotas(List.of(new ClientQuotaAlteration(client, List.of(quota)))).all().get();
      }
      case "electUncleanly" -> {
        admin.electLeaders(ElectionType.UNCLEAN, Set.of(new TopicPartition(topic, 0))).all().get();
      }
      case "forgetBrokers" -> {
        admin.close(Duration.ZERO);
        admin = Admin.create(config());
      }
      case "leaders" -> {
        return describe(topic).stream().map(partition -> partition.leader() == null ? -1 : partition.leader().id()).toList();
      }
      default -> throw new IllegalArgumentException(command.toString());
    }
    return null;
  }

  private void produce(String topic, JsonNode command) throws Exception {
    Map<String, Object> config = config();
    config.putAll(strings(command.get("config")));
    String id = command.path("transaction").textValue();
    if (id != null) config.put("transactional.id", id);
    KafkaProducer<byte[], byte[]> producer = transactional.get(id);
    if (producer == null) {
      producer = new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer());
      if (id != null) {
        producer.initTransactions();
        transactional.put(id, producer);
      }
    }
    if (id != null) producer.beginTransaction();

    List<java.util.concurrent.Future<RecordMetadata>> sends = new ArrayList<>();
    for (JsonNode message : command.get("messages")) {
      ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(
          topic,
          message.has("partition") ? message.get("partition").asInt() : null,
          message.has("timestamp") ? message.get("timestamp").asLong() : null,
          bytes(message.path("key")),
          bytes(message.path("value")));
      for (JsonNode header : message.path("headers")) {
        record.headers().add(header.get(0).asText(), bytes(header.get(1)));
      }
      sends.add(producer.send(record));
    }
    producer.flush();
    for (var send : sends) send.get();
    if (id == null) producer.close();
  }

  /** All that is in the topic now, by partition and offset. */
  private List<Map<String, Object>> consume(String topic, String isolation) throws Exception {
    Map<String, Object> config = config();
    config.putAll(Map.of("isolation.level", isolation, "fetch.max.wait.ms", 10));
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    try (var consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      var partitions = describe(topic).stream().map(p -> new TopicPartition(topic, p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        consumer.poll(Duration.ofMillis(20)).forEach(records::add);
      }
    }
    records.sort(Comparator.comparing(ConsumerRecord::partition));
    return records.stream().map(JavaClient::toJson).toList();
  }

  private static Map<String, Object> toJson(ConsumerRecord<byte[], byte[]> record) {
    List<List<String>> headers = new ArrayList<>();
    for (Header header : record.headers()) headers.add(Arrays.asList(header.key(), text(header.value())));
    Map<String, Object> json = new HashMap<>(Map.of(
        "partition", record.partition(),
        "offset", record.offset(),
        "timestamp", record.timestamp(),
        "headers", headers));
    if (record.key() != null) json.put("key", text(record.key()));
    if (record.value() != null) json.put("value", text(record.value()));
    return json;
  }

  private List<TopicPartitionInfo> describe(String topic) throws Exception {
    try {
      return admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).partitions();
    } catch (java.util.concurrent.ExecutionException error) {
      if (error.getCause() instanceof UnknownTopicOrPartitionException) return List.of();
      throw error;
    }
  }

  /** The controller answers before the brokers know of a change. */
  private void awaitPartitions(String topic, int count) throws Exception {
    while (describe(topic).size() != count) Thread.sleep(10);
    Map<TopicPartition, OffsetSpec> partitions = new HashMap<>();
    for (int i = 0; i < count; i++) partitions.put(new TopicPartition(topic, i), OffsetSpec.latest());
    while (true) {
      try {
        admin.listOffsets(partitions).all().get();
        return;
      } catch (java.util.concurrent.ExecutionException error) {
        if (!(error.getCause() instanceof UnknownTopicOrPartitionException)) throw error;
        Thread.sleep(10);
      }
    }
  }

  private Map<String, Object> config() {
    return new HashMap<>(Map.of("bootstrap.servers", servers, "retry.backoff.ms", 10, "enable.metrics.push", false));
  }

  private static Map<String, String> strings(JsonNode object) {
    return JSON.convertValue(object, new TypeReference<>() {});
  }

  /** Text, or a list of bytes. */
  private static byte[] bytes(JsonNode node) {
    if (node.isArray()) return JSON.convertValue(node, byte[].class);
    return node.isTextual() ? node.textValue().getBytes(UTF_8) : null;
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }
}
