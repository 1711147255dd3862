import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { LocalCluster } from "../../lib/runners/flink/client/local-cluster";
import { createKeyStore } from "../kafka/support/certificates";
import { scratchDirectory } from "../support/files";
import { TIMEOUT_MS } from "./support/cluster";
import { expectSuccess, numbersIn, small, startDistributary } from "./support/command";

jest.setTimeout(TIMEOUT_MS);

/** A self-signed identity for 127.0.0.1, as a key store for Java and as PEM files for Node. */
function createIdentity() {
  const directory = scratchDirectory();
  const { path, password } = createKeyStore(directory);
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(directory, name));
  const convert = (...args) =>
    execFileSync("openssl", ["pkcs12", "-in", path, "-passin", `pass:${password}`, ...args]);
  convert("-nokeys", "-out", cert);
  convert("-nocerts", "-passout", "pass:open sesame", "-out", key);
  return { path, password, cert, key };
}

let cluster;
let certificates;

beforeAll(async () => {
  const [server, client] = [createIdentity(), createIdentity()];
  certificates = {
    DISTRIBUTARY_FLINK_CA: server.cert,
    DISTRIBUTARY_FLINK_CERT: client.cert,
    DISTRIBUTARY_FLINK_KEY: client.key,
    DISTRIBUTARY_FLINK_KEY_PASSPHRASE: "open sesame",
  };
  const configuration = {
    "security.ssl.rest.enabled": true,
    "security.ssl.rest.authentication-enabled": true,
    "security.ssl.algorithms": "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
    "security.ssl.rest.keystore": server.path,
    "security.ssl.rest.keystore-password": server.password,
    "security.ssl.rest.key-password": server.password,
    "security.ssl.rest.truststore": client.path,
    "security.ssl.rest.truststore-password": client.password,
  };
  const options = { taskManagers: 1, slots: 1, notify() {} };
  cluster = await LocalCluster.start({ ...options, configuration, certificates });
});

afterAll(() => cluster?.stop());

const run = (variables, output = undefined) =>
  startDistributary(["run", "--flink", cluster.rest.url, ...small("sums", output)], variables)
    .ended;

test("a job is submitted and followed with a client certificate", async () => {
  const output = scratchDirectory();
  expectSuccess(await run(certificates, output));
  expect(numbersIn(output)).toHaveLength(10);
});

test.each([
  ["the authority", { DISTRIBUTARY_FLINK_CA: "" }, "DISTRIBUTARY_FLINK_CA"],
  [
    "a certificate",
    { DISTRIBUTARY_FLINK_CERT: "", DISTRIBUTARY_FLINK_KEY: "" },
    "DISTRIBUTARY_FLINK_CERT",
  ],
  [
    "the passphrase",
    { DISTRIBUTARY_FLINK_KEY_PASSPHRASE: "" },
    "DISTRIBUTARY_FLINK_KEY_PASSPHRASE",
  ],
])("without %s, the error names the variable", async (_, changes, name) => {
  expect(await run({ ...certificates, ...changes })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(name),
  });
});
