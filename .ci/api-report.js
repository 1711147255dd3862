// Compares the built declarations with the reports in docs/api. With --update, rewrites the reports.
const { join } = require("node:path");
const { Extractor, ExtractorConfig } = require("@microsoft/api-extractor");
const manifest = require("../package.json");

const root = join(__dirname, "..");
const update = process.argv.includes("--update");
const silent = { logLevel: "none", addToApiReportFile: false };

for (const [path, { types }] of Object.entries(manifest.exports)) {
  if (!types) continue;
  const name = path === "." ? "index" : path.slice(2);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(root, "package.json"),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: join(root, types),
      newlineKind: "lf",
      compiler: {
        skipLibCheck: true,
        overrideTsconfig: {
          compilerOptions: { strict: true, target: "es2023", module: "node16", types: ["node"] },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: join(root, "docs/api"),
        reportTempFolder: join(root, ".cache/api"),
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: "error" } },
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  if (!Extractor.invoke(config, { localBuild: update }).succeeded) {
    console.error(
      `The API of "${path}" differs from its report. If that is meant, run: npm run api -- --update`,
    );
    process.exitCode = 1;
  }
}
