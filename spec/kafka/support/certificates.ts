import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** Makes a key store with a self-signed certificate for 127.0.0.1, by the JDK's keytool. */
export function createKeyStore(directory) {
  const path = join(directory, "broker.p12");
  const password = "store-password";
  const keytool = (...args) =>
    execFileSync(
      "keytool",
      [...args, "-alias", "broker", "-keystore", path, "-storepass", password],
      {
        stdio: "pipe",
      },
    );
  keytool("-genkeypair", "-keyalg", "EC", "-dname", "CN=test broker", "-ext", "san=ip:127.0.0.1");
  return { path, password, certificate: keytool("-exportcert", "-rfc") };
}
