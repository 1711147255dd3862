import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Bundle } from "./bundle";

export interface JarContents {
  /** The folder of the Java half's classes. */
  readonly classes: string;
  readonly bundle: Bundle;
  /** What JobMain.java reads. */
  readonly plan: Readonly<Record<string, string | number | boolean>>;
  /** What a worker reads. */
  readonly job: object;
}

const MANIFEST = "Manifest-Version: 1.0\r\nMain-Class: distributary.JobMain\r\n\r\n";

export async function packJar({ classes, bundle, plan, job }: JarContents): Promise<Uint8Array> {
  const { zipSync } = await import("fflate");
  const home = join(classes, "distributary");
  const compiled = readdirSync(home).map((name) => [name, readFileSync(join(home, name))] as const);
  return zipSync({
    "META-INF": { "MANIFEST.MF": Buffer.from(MANIFEST) },
    distributary: {
      ...Object.fromEntries(compiled),
      "plan.properties": Buffer.from(properties(plan)),
      "job.json": Buffer.from(JSON.stringify(job)),
      "job.mjs": bundle.code,
      "job.mjs.map": bundle.sourceMap,
    },
  });
}

/** Java's properties format, with every character escaped that could mean something in it. */
function properties(values: JarContents["plan"]): string {
  const escape = (text: string) =>
    text.replace(/[^\w.,-]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const lines = Object.entries(values).map(([key, value]) => [key, `${value}`].map(escape));
  return lines.map((line) => `${line.join("=")}\n`).join("");
}
