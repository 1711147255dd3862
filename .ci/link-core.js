// Joins the modules that `require("distributary")` loads into dist/core.js. Finding and reading a
// few hundred small files would take several times as long as running them. Each leaves a stub
// behind, so the parts that load later share the same classes.
const { readFileSync, writeFileSync } = require("node:fs");
const { dirname, join, relative, sep } = require("node:path");

const LOADER = `
const loaded = new Map();
function load(name) {
  if (!loaded.has(name)) {
    loaded.set(name, {});
    modules[name].call(undefined, loaded.get(name));
  }
  return loaded.get(name);
}
load("./index.js");
exports.load = load;
`;

module.exports = function linkCore(dist) {
  const entry = join(dist, "index.js");
  const publicNames = Object.keys(require(entry));
  const files = Object.keys(require.cache).filter((file) => file.startsWith(dist + sep));
  const pathTo = (file, from = dist) =>
    JSON.stringify(`./${relative(from, file).replaceAll(sep, "/")}`);

  const definitions = files.map((file) => {
    const code = readFileSync(file, "utf8").replace(/require\("(\.[^"]*)"\)/g, (_, path) => {
      const target = require.resolve(join(dirname(file), path));
      return `${files.includes(target) ? "load" : "require"}(${pathTo(target)})`;
    });
    if (/\b__(dirname|filename)\b/.test(code))
      throw new Error(`${file} must not depend on where it lies.`);
    // The parentheses tell V8 to compile the function at once, rather than parse it twice.
    return `${pathTo(file)}: (function (exports) {\n${code}}),\n`;
  });
  const core = join(dist, "core.js");
  writeFileSync(core, `"use strict";\nconst modules = {\n${definitions.join("\n")}};\n${LOADER}`);

  for (const file of files) {
    const stub = `module.exports = require(${pathTo(core, dirname(file))}).load(${pathTo(file)});\n`;
    // Node finds the names for `import` by reading this line, which never runs.
    writeFileSync(
      file,
      file === entry ? `${stub}0 && (module.exports = { ${publicNames.join(", ")} });\n` : stub,
    );
  }
};
