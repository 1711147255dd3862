const { availableParallelism } = require("node:os");

/** Suites that need more than Node. Each has a folder in `spec/` and an npm script, `test:<name>`. */
const externalSuites = ["real", "browser", "kafka", "flink", "package"];

const common = {
  testEnvironment: "node",
  transform: { "\\.ts$": ["ts-jest", { tsconfig: "<rootDir>/spec/tsconfig.json" }] },
  moduleNameMapper: {
    "^distributary$": "<rootDir>/lib",
    "^distributary/kafka$": "<rootDir>/lib/connectors/kafka",
    "^distributary/(testing|beam)$": "<rootDir>/lib/$1",
  },
  modulePathIgnorePatterns: ["<rootDir>/.cache"],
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
