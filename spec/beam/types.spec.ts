import { join } from "node:path";
import ts from "typescript";
import { projectRoot } from "../support/files";

test("the built declarations infer the types of views and transforms, and reject mistakes", () => {
  const program = ts.createProgram([join(__dirname, "types.ts")], {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    types: ["node"],
    typeRoots: [join(projectRoot, "node_modules/@types")],
  });
  const host = {
    getCurrentDirectory: () => projectRoot,
    getCanonicalFileName: String,
    getNewLine: () => "\n",
  };
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe("");
});
