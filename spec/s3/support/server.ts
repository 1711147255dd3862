import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { S3 } from "@aws-sdk/client-s3";
import { freePorts } from "../../../lib/runners/flink/client/free-ports";
import { projectRoot, scratchDirectory } from "../../support/files";

export const credentials = { accessKeyId: "TESTKEYID0001", secretAccessKey: "test-secret-0001" };
const BUCKET = "lake";

/** SeaweedFS: the program that WEED names, or conda-forge's build, which is installed on first use. */
function weed() {
  const home = join(projectRoot, ".cache/seaweedfs");
  const program = process.env.WEED ?? join(home, "bin/weed");
  if (process.env.WEED || existsSync(program)) return program;
  const conda = ["micromamba", "mamba", "conda"].find(
    (name) => !spawnSync(name, ["--version"]).error,
  );
  if (!conda) throw new Error("Install micromamba or conda, or set WEED to SeaweedFS's program.");
  const from = ["--override-channels", "-c", "conda-forge"];
  execFileSync(conda, ["create", "-y", "-q", "-p", home, ...from, "seaweedfs=4.18"]);
  return program;
}

/** Points the SDK, here and in child processes, at loopback, and keeps it from looking elsewhere. */
function configureSdk(endpoint, directory) {
  for (const name of Object.keys(process.env))
    if (name.startsWith("AWS_")) delete process.env[name];
  Object.assign(process.env, {
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: join(directory, "no-config"),
    AWS_SHARED_CREDENTIALS_FILE: join(directory, "no-credentials"),
  });
}

/** Runs a server with one bucket for the tests of a file. */
export function useS3() {
  let child;
  const addressOf = (path) => ({ Bucket: BUCKET, Key: path.slice(`s3://${BUCKET}/`.length) });
  const server = {
    endpoint: "",
    sdk: undefined,
    addressOf,
    newPrefix: () => `s3://${BUCKET}/${randomBytes(4).toString("hex")}`,
    put: (path, Body) => server.sdk.putObject({ ...addressOf(path), Body }),
    remove: (path) => server.sdk.deleteObject(addressOf(path)),
    async get(path) {
      const { Body } = await server.sdk.getObject(addressOf(path));
      return Buffer.from(await Body.transformToByteArray());
    },
    /** The keys below a directory, without its path. */
    async keys(directory) {
      const Prefix = `${addressOf(directory).Key}/`;
      const keys = [];
      let ContinuationToken;
      do {
        const page = await server.sdk.listObjectsV2({ Bucket: BUCKET, Prefix, ContinuationToken });
        for (const { Key } of page.Contents ?? []) keys.push(Key.slice(Prefix.length));
        ContinuationToken = page.NextContinuationToken;
      } while (ContinuationToken);
      return keys.filter((key) => key !== "" && !key.endsWith("/")).sort();
    },
    /** The unfinished multipart uploads below a directory. */
    async uploads(directory) {
      const { Uploads = [] } = await server.sdk.listMultipartUploads({ Bucket: BUCKET });
      return Uploads.filter(({ Key }) => Key.startsWith(`${addressOf(directory).Key}/`));
    },
  };

  beforeAll(async () => {
    const directory = scratchDirectory();
    const [config, log] = ["s3.json", "log"].map((name) => join(directory, name));
    const keys = [{ accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey }];
    const actions = ["Admin", "Read", "Write", "List"];
    writeFileSync(
      config,
      JSON.stringify({ identities: [{ name: "test", credentials: keys, actions }] }),
    );
    const ports = await freePorts(8);
    const flags = ["s3", "master", "volume", "filer"].flatMap((part, index) => [
      `-${part}.port=${ports[2 * index]}`,
      `-${part}.port.grpc=${ports[2 * index + 1]}`,
    ]);
    // By default it listens on the machine's outer address.
    flags.push("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false");
    flags.push("-s3", "-s3.port.iceberg=0", `-s3.config=${config}`, `-dir=${directory}`);
    flags.push("-volume.max=64", "-master.volumeSizeLimitMB=256", "-volume.minFreeSpace=0");
    flags.push(
      ...["s3", "filer"].map((part) => `-${part}.localSocket=${join(directory, `${part}.sock`)}`),
    );
    server.endpoint = `http://127.0.0.1:${ports[0]}`;
    configureSdk(server.endpoint, directory);
    const output = openSync(log, "w");
    child = spawn(weed(), ["server", ...flags], {
      cwd: directory,
      stdio: ["ignore", output, output],
    });
    server.sdk = new S3({
      ...{ endpoint: server.endpoint, region: "us-east-1", credentials: { ...credentials } },
      ...{
        requestChecksumCalculation: "WHEN_REQUIRED",
        responseChecksumValidation: "WHEN_REQUIRED",
      },
    });
    for (;;) {
      if (child.exitCode !== null)
        throw new Error(`The server ended:\n${readFileSync(log, "utf8")}`);
      await server.sdk.createBucket({ Bucket: BUCKET }).catch(() => {});
      if (await server.put(`s3://${BUCKET}/ready`, "yes").catch(() => false)) return;
      await sleep(200);
    }
  }, 600_000);

  afterEach(() => void (process.env.AWS_ENDPOINT_URL_S3 = server.endpoint));
  afterAll(() => {
    server.sdk?.destroy();
    child?.kill("SIGKILL");
  });
  return server;
}

export async function until(isDone) {
  while (!(await isDone())) await sleep(200);
}
