import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { projectRoot } from "../support/files";
import { pages } from "./blocks";

const textOf = (path) => pages.find((page) => page.path === path).text;
const matches = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found);

test("the page of warnings lists exactly the codes that the source gives", () => {
  const source = readdirSync(join(projectRoot, "lib"), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => readFileSync(join(projectRoot, "lib", name), "utf8"))
    .join("\n");
  const given = matches(
    source,
    /(?:\bwarn\w*(?:\?\.)?\(|\bcode[:=] ?|\bcode = )\s*"([a-z]+(?:-[a-z]+)*)"/g,
  );
  expect(matches(textOf("docs/warnings.md"), /^\| `([a-z-]+)`/gm).sort()).toEqual(
    [...new Set(given)].sort(),
  );
});

test.each(pages)("the links in $path lead somewhere", ({ path, text }) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const isBroken = (link) => {
    const [file, anchor] = link.split("#");
    const target = join(projectRoot, file ? join(dirname(path), file) : path);
    if (!existsSync(target)) return true;
    return (
      anchor !== undefined &&
      !matches(readFileSync(target, "utf8"), /^#+ (.+)$/gm)
        .map(anchorOf)
        .includes(anchor)
    );
  };
  const prose = text.replace(/^```[^]*?^```$/gm, "");
  expect(matches(prose, /\]\((?!https?:)([^)\s]+)\)/g).filter(isBroken)).toEqual([]);
});

test("the README lists every page", () => {
  const unlisted = pages.filter(
    ({ path }) => path !== "README.md" && !textOf("README.md").includes(`(${path})`),
  );
  expect(unlisted.map(({ path }) => path)).toEqual([]);
});
