import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { freePorts } from "../../../../lib/runners/flink/client/free-ports";
import { cached, namedAfter, runTool } from "../../../../lib/runners/flink/client/toolchain";
import { projectRoot } from "../../../support/files";
import { START_TIMEOUT_MS, until } from "../kafka";

const JVM = ["-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];

/** Avro's jars, and the registry in the folder `registry`. */
function download() {
  const pom = join(__dirname, "pom.xml");
  return cached(namedAfter([pom], join(projectRoot, ".cache/kafka/avro")), async (folder) => {
    const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies";
    await runTool("mvn", ["-B", "-q", "-f", pom, goal, `-DoutputDirectory=${folder}`], "Maven");
    const archive = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tar.gz")),
    );
    mkdirSync(join(folder, "registry"));
    await runTool("tar", ["-xzf", archive, "-C", join(folder, "registry")], "tar");
    rmSync(archive);
  });
}

/** Apicurio's registry on loopback and Apache Avro's Java library, for the tests of one file. */
export function useAvro() {
  const processes = [];
  let library;
  let answers;

  async function call(command) {
    library.stdin.write(`${JSON.stringify(command)}\n`);
    const { result, error } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(error);
    return result;
  }

  const avro = {
    /** Where the registry has Confluent's API. */
    url: "",

    async ask(method, path, body = undefined) {
      const headers = { "content-type": "application/json" };
      const response = await fetch(avro.url + path, {
        method,
        headers,
        body: JSON.stringify(body),
      });
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    },

    async register(subject, schema, more = {}) {
      const body = {
        schema: typeof schema === "string" ? schema : JSON.stringify(schema),
        ...more,
      };
      return (await avro.ask("POST", `/subjects/${subject}/versions`, body)).id;
    },

    /** The bytes of a message that Java has encoded. AvroMain.java says what `value` is. */
    async write(id, schema, value, { blocks = false } = {}) {
      const text = typeof value === "string" ? value : JSON.stringify(value);
      // Confluent leaves out the length of a value whose schema is bytes. Here that is one byte.
      const hex = (await call({ schema, value: text, blocks })).slice(
        schema.type === "bytes" ? 2 : 0,
      );
      return [...Buffer.from(id.toString(16).padStart(10, "0") + hex, "hex")];
    },

    /** What Java prints for a message, which it decodes by the schema that the registry has for it. */
    async read(bytes, reader = undefined) {
      const message = Buffer.from(bytes);
      expect(message[0]).toBe(0);
      const { schema } = await avro.ask("GET", `/schemas/ids/${message.readInt32BE(1)}`);
      const writer = JSON.parse(schema);
      const length = Buffer.from(writer.type === "bytes" ? [2 * (message.length - 5)] : []);
      return call({
        schema: writer,
        reader,
        hex: length.toString("hex") + message.toString("hex", 5),
      });
    },
  };

  beforeAll(async () => {
    const folder = await download();
    const [port] = await freePorts(1);
    const home = join(folder, "registry");
    const jar = readdirSync(home, { recursive: true }).find((name) => name.endsWith("-runner.jar"));
    const address = ["-Dquarkus.http.host=127.0.0.1", `-Dquarkus.http.port=${port}`];
    processes.push(
      spawn("java", [...JVM, ...address, "-jar", join(home, jar)], { stdio: "ignore" }),
    );
    library = spawn("java", [...JVM, "-cp", join(folder, "*"), join(__dirname, "AvroMain.java")]);
    library.stderr.resume();
    processes.push(library);
    answers = createInterface({ input: library.stdout })[Symbol.asyncIterator]();
    avro.url = `http://127.0.0.1:${port}/apis/ccompat/v6`;
    const answersNow = () => avro.ask("GET", "/subjects").catch(() => sleep(200, false));
    await until(answersNow, START_TIMEOUT_MS / 2);
  }, START_TIMEOUT_MS);

  afterAll(() => Promise.all(processes.map((jvm) => jvm.kill("SIGKILL") && once(jvm, "close"))));
  return avro;
}
