// The package's entry points, as `exports` in package.json lists them.
const { join, posix } = require("node:path");
const manifest = require("../package.json");

module.exports = Object.entries(manifest.exports)
  .filter(([, { types }]) => types !== undefined)
  .map(([path, { types }]) => {
    const module = posix.relative("dist", types).replace(/\.d\.ts$/, "");
    return {
      specifier: posix.join(manifest.name, path),
      /** The path inside both `lib/` and `dist/`, without an ending. */
      module,
      source: join(__dirname, "../lib", `${module}.ts`),
    };
  });
