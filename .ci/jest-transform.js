// Compiles TypeScript for jest with esbuild, as the build does. Types are checked by `npm run typecheck`.
const { createHash } = require("node:crypto");
const { readFileSync } = require("node:fs");
const { compilerOptions } = require("../tsconfig.json");
const { PLAIN_EXPORTS, exportsMayChange } = require("./plain-exports");

const SETTINGS = JSON.stringify([
  readFileSync(__filename, "utf8"),
  PLAIN_EXPORTS,
  String(exportsMayChange),
  compilerOptions,
  require("esbuild/package.json").version,
]);

/**
 * In jest's sandbox, each read of a global is a call into Node's C++. So a module gets these, which
 * no test replaces, as parameters. Timers, `Date` and `process` are left for tests to fake.
 */
const GLOBALS =
  "Array, ArrayBuffer, BigInt, Boolean, Buffer, DataView, Error, Float64Array, Int32Array, JSON, " +
  "Map, Math, Number, Object, Promise, Reflect, RegExp, Set, String, Symbol, Uint8Array, WeakMap";

module.exports = {
  getCacheKey: (source, path, { instrument }) =>
    createHash("sha1").update([SETTINGS, path, instrument, source].join("\0")).digest("hex"),

  process: (source, path) =>
    require("esbuild").transformSync(source, {
      loader: "ts",
      format: "cjs",
      platform: "node",
      target: compilerOptions.target,
      tsconfigRaw: { compilerOptions },
      // Inside jest, import() works only with a flag of Node's, so it becomes require().
      supported: { "dynamic-import": false },
      banner: `(function (${GLOBALS}) {`,
      footer:
        `module.exports = ${PLAIN_EXPORTS}(module.exports, ${exportsMayChange(source)});\n` +
        `}).call(this, ${GLOBALS});`,
      sourcefile: path,
      sourcemap: "external",
      sourcesContent: false,
    }),
};
