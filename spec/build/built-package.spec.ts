import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { projectRoot, scratchDirectory } from "../support/files";

const manifest = JSON.parse(readFileSync(join(projectRoot, "package.json"), "utf8"));
const entries = Object.keys(manifest.exports)
  .filter((path) => manifest.exports[path].types)
  .map((path) => `distributary${path.slice(1)}`);

/** A project with the built package and its dependencies, but none of its optional peers. */
const project = scratchDirectory();

function write(path, text) {
  mkdirSync(dirname(join(project, path)), { recursive: true });
  writeFileSync(join(project, path), text);
  return join(project, path);
}

function node(...args) {
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  return stdout.trim() || stderr;
}

beforeAll(() => {
  const modules = join(project, "node_modules");
  for (const name of ["package.json", "dist"]) {
    cpSync(join(projectRoot, name), join(modules, "distributary", name), { recursive: true });
  }
  for (const name of Object.keys(manifest.dependencies)) {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(join(projectRoot, "node_modules", name), join(modules, name), "junction");
  }
});

test("import and require give the same exports, and each keeps its name", () => {
  const script = `import { createRequire } from "node:module";
    const faults = [];
    for (const entry of ${JSON.stringify(entries)}) {
      const imported = await import(entry);
      const required = Object.entries(createRequire(import.meta.url)(entry));
      if (required.length === 0) faults.push(entry);
      for (const [name, value] of required) {
        const isRenamed = typeof value === "function" && new RegExp("^(_" + name + "|_?" + name + "[0-9]+)$").test(value.name);
        if (imported[name] !== value || isRenamed) faults.push(name);
      }
    }
    console.log(JSON.stringify(faults));`;
  expect(node(write("names.mjs", script))).toBe("[]");
});

test("a stack trace leads to the source", () => {
  const script = write("stack.cjs", `new (require("distributary").OutputTag)(7);`);
  expect(node("--enable-source-maps", script)).toMatch(/distributary.lib.\S+\.ts:\d+/);
});

test.each([
  ["esm", "job.mjs"],
  ["cjs", "job.cjs"],
])(
  "a bundle in the format %s runs away from node_modules, with what loads late",
  (format, name) => {
    const input = write("cities.csv", Buffer.from("city\nK\xf6ln\n", "latin1"));
    const outfile = join(scratchDirectory(), name);
    const contents = `import { FileSource, StreamExecutionEnvironment } from "distributary";
    import { eventScript } from "distributary/testing";
    ${entries.map((entry) => `import "${entry}";`).join("\n")}
    const env = StreamExecutionEnvironment.getExecutionEnvironment({ dashboard: { port: 0 } });
    const source = FileSource.csv(${JSON.stringify(input)}, { encoding: "windows-1252" });
    env.fromSource(source).executeAndCollect().then((rows) => {
      try {
        eventScript(() => {});
      } catch ({ message }) {
        console.log(JSON.stringify([rows, message]));
      }
      process.exit();
    });`;
    const stdin = { contents, resolveDir: project };
    const { warnings } = buildSync({ stdin, bundle: true, platform: "node", format, outfile });
    expect(warnings).toEqual([]);
    const output = node(outfile);
    expect(output).toContain('[[{"city":"Köln"}],');
    expect(output).toContain("npm install --save-dev fast-check@4");
  },
);

test("an optional peer may be CommonJS or an ES module, and a missing or broken one says so", () => {
  const peers = {
    common: [{}, "exports.kind = 'common';"],
    modern: [
      { type: "module", exports: { import: "./index.js" } },
      "export const kind = 'modern';",
    ],
    broken: [{}, "require('absent');"],
  };
  for (const [name, [fields, code]] of Object.entries(peers)) {
    write(`node_modules/${name}/package.json`, JSON.stringify({ name, ...fields }));
    write(`node_modules/${name}/index.js`, code);
  }
  const script = `const { optionalPeer } = require("./node_modules/distributary/dist/util/optional-peer");
    const outcomes = ["common", "modern", "absent", "broken"].map((name) =>
      optionalPeer({ name, neededBy: "The sink" }, async () => require(name))().then(
        ({ kind }) => kind,
        ({ message }) => message.split("\\n")[0],
      ));
    Promise.all(outcomes).then((all) => console.log(all.join("\\n")));`;
  expect(node(write("peers.cjs", script)).split("\n")).toEqual([
    "common",
    "modern",
    "The sink needs the package absent. Install it with: npm install absent",
    "Could not load broken: Cannot find module 'absent'",
  ]);
});

test("a plain job loads none of Node's modules that are slow to load", () => {
  const script = `const { StreamExecutionEnvironment } = require("distributary");
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    env.fromSequence(1, 10).map((n) => ({ n })).addSink(() => {});
    // A job that lasts a second loads more, so the list is taken as it starts.
    env.execute();
    const isSlow = (name) => /^NativeModule (crypto|net|stream|v8|worker_threads|zlib)$/.test(name);
    console.log(JSON.stringify(process.moduleLoadList.filter(isSlow)));`;
  expect(node(write("plain-job.cjs", script))).toBe("[]");
});
