const js = require("@eslint/js");
const { defineConfig, globalIgnores } = require("eslint/config");
const globals = require("globals");
const typescript = require("typescript-eslint");

/** The folders of `lib/`, from the bottom up. Each may import only those before it. */
const layers = [
  "util",
  "values",
  "storage",
  "time",
  "state",
  "windows",
  "functions",
  "formats",
  "connectors",
  "graph",
  "operators",
  "runtime",
  "checkpoints",
  "exchange",
  "runners",
  "dashboard",
  "api",
  "testing",
  "beam",
  "cep",
  "cli",
];

/** Lower folders that a folder must not know either. */
const hidden = {
  api: ["operators"],
  beam: ["operators", "runtime", "checkpoints", "exchange", "runners", "dashboard", "testing"],
  cep: [
    "operators",
    "runtime",
    "checkpoints",
    "exchange",
    "runners",
    "dashboard",
    "testing",
    "beam",
  ],
  cli: ["testing", "beam", "cep"],
};

const importDirection = layers.map((layer, index) => {
  const forbidden = [...layers.slice(index + 1), ...(hidden[layer] ?? []), "spec", "samples"];
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join("|")})(/|$)`,
    message: "This import runs against the direction in docs/architecture.md.",
  };
  return {
    files: [`lib/${layer}/**`],
    rules: { "no-restricted-imports": ["error", { patterns: [pattern] }] },
  };
});

module.exports = defineConfig(
  globalIgnores(["dist", "out", "coverage", ".cache"]),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.js"], languageOptions: { sourceType: "commonjs" } },
  {
    files: ["lib/dashboard/page/**/*.js"],
    languageOptions: { sourceType: "module", globals: globals.browser },
  },
  {
    files: ["**/*.{ts,mts,cts}"],
    extends: [typescript.configs.recommended],
    rules: {
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
      // Flink's nested types, such as ProcessFunction.Context, are namespaces of types alone.
      "@typescript-eslint/no-namespace": ["error", { allowDeclarations: true }],
    },
  },
  {
    files: ["lib/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  importDirection,
  {
    files: ["lib/{connectors,formats}/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            ":matches(ImportDeclaration, ImportExpression)[source.value=/^(node:)?fs(.promises)?$/]",
          message: "Connectors and formats reach files through lib/storage.",
        },
      ],
    },
  },
);
