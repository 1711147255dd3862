// Compiles TypeScript for jest with esbuild, as the build does. Types are checked by `npm run typecheck`.
const { createHash } = require("node:crypto");
const { readFileSync } = require("node:fs");
const { compilerOptions } = require("../tsconfig.json");

const SETTINGS = JSON.stringify([
  readFileSync(__filename, "utf8"),
  compilerOptions,
  require("esbuild/package.json").version,
]);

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
      sourcefile: path,
      sourcemap: "external",
      sourcesContent: false,
    }),
};
