// Writes the API reference to out/reference with TypeDoc. It fails if a public member has no doc
// comment, if a comment links to nothing, or if an `@example` does not compile.
//
// An example may use, without declaring them, the names of "distributary" and of its own entry
// point, and a `StreamExecutionEnvironment` called `env`. It imports whatever else it needs.
const { join, resolve } = require("node:path");
const ts = require("typescript");
const entryPoints = require("./entry-points");

const root = join(__dirname, "..");
const IMPORT = /^import .*$/gm;

async function main() {
  const { Application, ReflectionKind } = await import("typedoc");
  const app = await Application.bootstrap({
    entryPoints: entryPoints.map(({ source }) => source),
    tsconfig: join(root, "tsconfig.json"),
    name: "Distributary",
    readme: "none",
    disableSources: true,
    excludeInternal: true,
    // Protected members only carry types.
    excludeProtected: true,
    excludeExternals: true,
    // Types are checked by `npm run typecheck`.
    skipErrorChecking: true,
    // Helper types are left unexported on purpose.
    validation: { notExported: false },
  });
  const project = await app.convert();
  if (!project) throw new Error("TypeDoc could not read the entry points.");

  const all = () => Object.values(project.reflections);
  // These too only carry types.
  for (const member of all()) if (member.name.startsWith("~")) project.removeReflection(member);
  for (const entry of project.children) {
    const isEntry = ({ module }) => [entry.name, `${entry.name}/index`].includes(module);
    entry.name = entryPoints.find(isEntry).specifier;
  }

  const isOurs = (member) =>
    (project.getSymbolIdFromReflection(member)?.packageName ?? "distributary") === "distributary";
  const members = project.children
    .flatMap(membersOf)
    .filter((member) => !member.kindOf(ReflectionKind.Constructor | ReflectionKind.Reference))
    .filter(isOurs);
  const examples = examplesOf(all());
  const problems = [
    ...members
      .filter((member) => !isDocumented(member))
      .map((member) => `${member.getFriendlyFullName()} has no doc comment.`),
    ...compileErrors(examples, project),
  ];
  for (const problem of problems) app.logger.error(problem);

  app.validate(project);
  await app.generateDocs(project, join(root, "out/reference"));
  if (app.logger.hasErrors() || app.logger.hasWarnings()) process.exitCode = 1;
  else
    console.log(
      `${members.length} members are documented, and ${examples.length} examples compile.`,
    );
}

/** A declaration and all that it holds, with the members of a constant such as `Duration`. */
function membersOf(member) {
  const isConstant = !member.parent?.isProject() && member.defaultValue !== undefined;
  const held = member.children ?? (isConstant ? member.type?.declaration?.children : []) ?? [];
  return [member, ...held.flatMap(membersOf)];
}

/** A function is documented if each of its overloads is. */
function isDocumented(member) {
  const hasText = ({ comment }) => comment?.hasVisibleComponent() ?? false;
  const signatures = [
    ...member.getAllSignatures(),
    ...(member.type?.declaration?.signatures ?? []),
  ];
  return hasText(member) || (signatures.length > 0 && signatures.every(hasText));
}

/** Each example once, though subclasses inherit it. */
function examplesOf(reflections) {
  const examples = new Map();
  for (const owner of reflections) {
    for (const { content } of owner.comment?.getTags("@example") ?? []) {
      const text = content.map((part) => part.text).join("");
      const code = text.replace(/^```\w*$/gm, "");
      let entry = owner;
      while (!entry.parent.isProject()) entry = entry.parent;
      if (!examples.has(code)) examples.set(code, { code, owner, entry });
    }
  }
  return [...examples.values()];
}

/** Compiles all examples in one program, each as a module of its own. */
function compileErrors(examples, project) {
  const core = project.getChildByName(["distributary"]);
  const files = new Map(
    examples.map(({ code, entry }, index) => {
      const origins = new Map(
        [core, entry].flatMap((from) => from.children.map(({ name }) => [name, from.name])),
      );
      const imports = [...origins].map(([name, from]) => `import { ${name} } from "${from}";`);
      const text = `${imports.join("\n")}
        ${code.match(IMPORT)?.join("\n") ?? ""}
        declare const env: StreamExecutionEnvironment;
        async function example() {\n${code.replace(IMPORT, "")}\n}`;
      return [join(root, `lib/example-${index}.ts`), text];
    }),
  );

  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  options.paths = Object.fromEntries(
    entryPoints.map(({ specifier, source }) => [specifier, [source]]),
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(resolve(path)) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);

  return [...files.keys()].flatMap((path, index) => {
    const file = program.getSourceFile(path);
    const name = examples[index].owner.getFriendlyFullName();
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ messageText }) =>
        `The example of ${name} does not compile: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
  });
}

void main();
