// Checks the tables of methods in docs/porting.md against Flink and against the built declarations.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { projectRoot } from "../support/files";
import { flinkMethods } from "./flink-methods";

const guide = readFileSync(join(projectRoot, "docs/porting.md"), "utf8");
const folder = join(projectRoot, "dist/api");
const classes = readdirSync(folder)
  .filter((name) => name.endsWith(".d.ts"))
  .map((name) =>
    ts.createSourceFile(name, readFileSync(join(folder, name), "utf8"), ts.ScriptTarget.Latest),
  )
  .flatMap(({ statements }) => statements.filter(ts.isClassDeclaration));

/** A class of the package, and then those that it extends. */
function lineageOf(name) {
  const declaration = classes.find((candidate) => candidate.name.text === name);
  const parent = declaration.heritageClauses?.[0].types[0].expression.text;
  return [declaration, ...(parent ? lineageOf(parent) : [])];
}

const methodsOf = (name) =>
  lineageOf(name).flatMap(({ members }) =>
    members.filter(ts.isMethodDeclaration).map((method) => method.name.text),
  );

function rowsOf(name) {
  const section = guide.split(/^#+ /m).find((text) => text.startsWith(`${name}\n`)) ?? "";
  return [...section.matchAll(/^\| (`.*?) +\| (\w+) +\|(.*)\|$/gm)].flatMap(
    ([, methods, status, note]) =>
      methods
        .split(", ")
        .map((method) => ({ method: method.replaceAll("`", ""), status, note: note.trim() })),
  );
}

describe.each(Object.keys(flinkMethods))("%s", (name) => {
  const rows = rowsOf(name);
  const marked = (...statuses) =>
    rows.filter(({ status }) => statuses.includes(status)).map(({ method }) => method);

  test("each of Flink's methods is listed once, and no other is called Flink's", () => {
    expect(marked("Same", "Different", "Absent").sort()).toEqual(flinkMethods[name].toSorted());
    expect(marked("Added").filter((method) => flinkMethods[name].includes(method))).toEqual([]);
  });

  test("a listed method is in the package unless it is marked absent", () => {
    const offered = methodsOf(name);
    expect(
      rows.filter(({ method, status }) => offered.includes(method) === (status === "Absent")),
    ).toEqual([]);
  });

  test("each of the package's methods is listed, here or under the class that it comes from", () => {
    const listed = lineageOf(name).flatMap((declaration) =>
      rowsOf(declaration.name.text).map(({ method }) => method),
    );
    expect(methodsOf(name).filter((method) => !listed.includes(method))).toEqual([]);
  });

  test("each difference is explained", () => {
    expect(rows.filter(({ status, note }) => status !== "Same" && note === "")).toEqual([]);
  });
});
