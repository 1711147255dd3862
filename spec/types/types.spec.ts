// Compiles programs/ against the built declarations, as a user's project would. Nothing there runs.
import { existsSync, readdirSync } from "node:fs";
import { basename, join, relative } from "node:path";
import ts from "typescript";
import manifest from "../../package.json";
import { projectRoot } from "../support/files";

const folder = join(__dirname, "programs");
const programs = readdirSync(folder).map((name) => join(folder, name));
const entryPoints = Object.values(manifest.exports)
  .flatMap((entry) => (entry.types ? [join(projectRoot, entry.types)] : []))
  .filter(existsSync);

const strict = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2023.d.ts"],
  module: ts.ModuleKind.Node16,
  types: ["node"],
  strict: true,
  noEmit: true,
};

const host = ts.createCompilerHost(strict);
host.getCurrentDirectory = () => projectRoot;
const parse = host.getSourceFile;
const parsed = new Map();
host.getSourceFile = (name, ...rest) => {
  if (!parsed.has(name)) parsed.set(name, parse(name, ...rest));
  return parsed.get(name);
};

const compile = (options) => ts.createProgram([...programs, ...entryPoints], options, host);

const filesIn = (program, directory) =>
  program
    .getSourceFiles()
    .filter(({ fileName }) => !relative(directory, fileName).startsWith(".."));

const declarationsOf = (program) => filesIn(program, join(projectRoot, "dist"));

test.each([
  ["strict", strict],
  ["exactOptionalPropertyTypes", { ...strict, exactOptionalPropertyTypes: true }],
])("the programs and the package's own declarations compile with %s", (_name, options) => {
  const program = compile(options);
  const files = [...filesIn(program, folder), ...declarationsOf(program)];
  const errors = files.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  expect(files.length).toBeGreaterThan(programs.length + entryPoints.length);
  expect(ts.formatDiagnostics(errors, host)).toBe("");
});

test("no declaration that users can reach says any, but for a few wildcards", () => {
  const places = [];
  const visit = (file, node) => {
    node.forEachChild((child) => {
      if (child.kind === ts.SyntaxKind.AnyKeyword)
        places.push(`${basename(file.fileName)}: ${node.getText(file)}`);
      visit(file, child);
    });
  };
  const files = declarationsOf(compile(strict));
  for (const file of files) visit(file, file);
  expect(files.length).toBeGreaterThan(entryPoints.length);
  // They stand for Java's <?> in what a transform or a pattern takes.
  expect(places.sort()).toEqual([
    "match.d.ts: export type Wildcard = any;",
    "par-do.d.ts: PCollection<any>",
    "statistics.d.ts: Statistic<any>",
    "tuple-tag.d.ts: TupleTag<any>",
  ]);
});
