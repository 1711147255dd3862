// esbuild exports each name of a CommonJS module through two getters, which every call of an
// imported function then pays for. The build and jest's transform turn them into plain properties.

/** Runs inside the compiled module, so it must not refer to anything else in this file. */
function plainExports(exports, mayChange) {
  const properties = Object.getOwnPropertyDescriptors(exports);
  for (const name of Object.keys(exports)) {
    try {
      const value = exports[name];
      if (mayChange && typeof value !== "function") continue;
      properties[name] = { value, enumerable: true, writable: true, configurable: true };
    } catch {
      // The name is re-exported from a module that is still loading, so its getter stays.
    }
  }
  return Object.defineProperties({}, properties);
}

module.exports = {
  /** The function's code. */
  PLAIN_EXPORTS: `(${plainExports.toString().replace(/\s*\/\/.*|\n\s*/g, "")})`,
  /** Its second argument: whether a module exports a variable, or re-exports what may be one. */
  exportsMayChange: (source) => /^export (let |\{|\*)/m.test(source),
};
