// fast-check declares its classes twice, for `import` and for `require`, and TypeScript holds the
// two apart. A test may see either, so the public types take both.
export type { Arbitrary as ImportedArbitrary } from "./imported-arbitrary.mjs" with {
  "resolution-mode": "import",
};
export type { Arbitrary as RequiredArbitrary } from "fast-check" with {
  "resolution-mode": "require",
};
