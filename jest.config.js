const { availableParallelism } = require("node:os");
const entryPoints = require("./.ci/entry-points");

/** Suites that need more than Node. Each has a folder in `spec/` and an npm script, `test:<name>`. */
const externalSuites = ["real", "browser", "kafka", "postgres", "s3", "flink", "package"];

const common = {
  testEnvironment: "node",
  transform: { "\\.ts$": "<rootDir>/.ci/jest-transform.js" },
  moduleNameMapper: Object.fromEntries(
    entryPoints.map(({ specifier, source }) => [`^${specifier}$`, source]),
  ),
  moduleFileExtensions: ["js", "ts", "json", "node"],
  roots: ["<rootDir>/lib", "<rootDir>/spec", "<rootDir>/samples"],
  setupFiles: ["<rootDir>/spec/support/seed.ts"],
};

module.exports = {
  testTimeout: 120_000,
  maxWorkers: Math.min(availableParallelism(), 8),
  projects: [
    {
      ...common,
      displayName: "unit",
      testMatch: ["<rootDir>/{spec,samples}/**/*.spec.ts"],
      testPathIgnorePatterns: externalSuites.map((name) => `<rootDir>/spec/${name}/`),
    },
    ...externalSuites.map((name) => ({
      ...common,
      displayName: name,
      testMatch: [`<rootDir>/spec/${name}/**/*.spec.ts`],
    })),
  ],
};
