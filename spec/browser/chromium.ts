import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { projectRoot } from "../support/files";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.CHROMIUM ?? onPath.find((each) => existsSync(each));
  if (!path)
    throw new Error("Chromium is not on the PATH. Install it, or set CHROMIUM to its path.");
  return path;
}

let browser;
let problems;

beforeAll(async () => {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
  browser = await chromium.launch({ executablePath: findChromium(), args });
});
afterAll(() => browser?.close());

beforeEach(() => {
  problems = [];
});
afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems).toEqual([]);
});

/** Opens a page. The test fails if it throws, opens a dialog or asks anything of another server. */
export async function openPage(url, options = {}) {
  const viewport = { width: 1440, height: 900 };
  const page = await browser.newPage({ viewport, reducedMotion: "reduce", ...options });
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => (problems.push(dialog.message()), dialog.dismiss()));
  page.on("console", (message) => {
    if (/Content Security Policy|Trusted/.test(message.text())) problems.push(message.text());
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) problems.push(request.url());
  });
  await page.goto(url);
  await page.locator(".gate").first().waitFor();
  return page;
}

/** Waits until an element holds some text, and returns all of its text. */
export function textWith(page, selector, hasText) {
  return page.locator(selector, { hasText }).first().textContent();
}

/** The label of a branch, by the start of its description, such as `"late: hourly"`. */
export const branch = (page, name) => page.locator("#river").getByRole("button", { name });

/** Saves a picture in out/screenshots, for people to look at. */
export function screenshot(page, name) {
  return page.screenshot({ path: join(projectRoot, "out/screenshots", `${name}.png`) });
}
