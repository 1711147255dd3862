import { serveDashboard } from "../../lib/dashboard";
import { drawPlan } from "../../lib/dashboard/plan";
import { fifty, orders, outlineOf, statusOf } from "../dashboard/invented-job";
import { branch, openPage, screenshot, textWith } from "./chromium";

// Here the job is invented, so that each test can put it in the state that it needs.

let status;
let records;
let dashboard;

async function watch(initial, pageOptions = {}, options = {}) {
  status = initial;
  records = (id, tag) => [{ text: `from ${id} on ${tag ?? "main"}`, timestamp: 1_360_000_000_000 }];
  const monitor = { status: () => status, sample: (id, tag) => records(id, tag) };
  dashboard = await serveDashboard(monitor, options);
  return openPage(dashboard.url, pageOptions);
}

afterEach(() => dashboard.close());

const busyFifty = statusOf(
  fifty,
  Object.fromEntries(
    fifty.operators.map(({ id, kind }, index) => {
      const tags = fifty.edges.filter((edge) => edge.from === id && edge.tag).map((e) => e.tag);
      const sideOutputs = Object.fromEntries(tags.map((tag) => [tag, 99_999 >> (index % 9)]));
      return [id, { recordsOut: kind === "sink" ? 0 : 888_888 >> (index / 4), sideOutputs }];
    }),
  ),
);

const focused = (page) => page.evaluate(() => document.activeElement.dataset.stream);

test("the keyboard alone reaches the graph, follows the water and selects", async () => {
  const page = await watch(statusOf(orders));
  for (let stops = 0; !(await focused(page)); stops++) {
    expect(stops).toBeLessThan(20);
    await page.keyboard.press("Tab");
  }
  for (const key of ["ArrowRight", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  expect(await textWith(page, "#record-list li", "from")).toBe(
    "2013-02-04 17:46:40.000from route on large",
  );
  expect(await branch(page, "large: route").getAttribute("aria-pressed")).toBe("true");

  await page.keyboard.press("Escape");
  expect(await page.isVisible("#record-list")).toBe(false);
  await page.keyboard.press("Tab");
  expect(await focused(page)).toBeUndefined();
});

test("focus and selection outlive a new branch, and Hold keeps the records still", async () => {
  const page = await watch(statusOf(orders));
  await branch(page, "large: route").click();
  await textWith(page, "#record-list", "from route");
  await page.click("#hold");
  await branch(page, "large: route").focus();

  records = () => [{ text: "newer", timestamp: undefined }];
  status = statusOf(orders, { orders: { sideOutputs: { audit: 1 } } });
  await branch(page, "audit: orders → unread").waitFor();
  expect(await focused(page)).toContain("large");
  expect(await page.textContent("#record-list")).toContain("from route");

  await page.click("#hold");
  expect(await textWith(page, "#record-list", "newer")).toBe("no timestampnewer");
});

test("the tiles and diagnoses say what holds the job up", async () => {
  const recent = [{ id: 3, completedAt: Date.now(), durationMs: 40, pauseMs: 4, bytes: 2500 }];
  const warnings = [{ code: "stuck", operator: "totals", message: "Event time has stopped." }];
  const more = { warnings, checkpoints: { completed: 3, failed: 1, recent } };
  const totals = { watermark: Date.now() - 7_200_000 };
  const page = await watch(statusOf(orders, { totals }, more));
  expect(await page.textContent("#lag")).toMatch(/2 h.* UTC at totals/);
  expect(await page.textContent("#checkpoints")).toMatch(/3 done, 1 failed.*2.5 kB in 40 ms/);
  expect(await page.textContent("#diagnosis-list")).toBe("stucktotalsEvent time has stopped.");

  Object.defineProperty(status.operators[4], "backpressureMs", { get: Date.now });
  await textWith(page, "#backpressure.alarming", "“store” holds the sources up");
  expect(await textWith(page, ".gate.troubled", "store")).toContain("slow");
});

test("names, diagnoses and failures are text, whatever they hold", async () => {
  const name = '<img src="x" onerror="alert(1)">';
  const outline = outlineOf([
    ["in", "source", [], { name }],
    ["out", "sink", { from: "in", tag: name, sideInput: name }],
  ]);
  const warnings = [{ code: name, operator: name, message: name }];
  const page = await watch(
    statusOf(outline, {}, { name, warnings, state: "failed", failure: name }),
  );
  await page.click(".label");
  for (const part of ["h1", "#notice", "#diagnosis-list", "#record-list", "tbody", "#gates"]) {
    expect(await textWith(page, part, name)).toContain(name);
  }
  expect(await page.locator("[onerror]").count()).toBe(0);

  await page.goto("about:blank");
  const plan = await page.evaluate(
    (svg) => {
      const picture = new DOMParser().parseFromString(svg, "image/svg+xml");
      return [...picture.querySelectorAll("title, parsererror, img")].map((n) => n.textContent);
    },
    drawPlan(outline, "svg"),
  );
  expect(plan).toEqual([`side output ${name}`, name, "out"]);
});

test("with a token, the printed address opens a page that works", async () => {
  const page = await watch(statusOf(orders), {}, { token: "a+b&c" });
  await branch(page, "stragglers: totals").click();
  await textWith(page, "#record-list", "from totals on stragglers");
  await page.click("#metrics-link");
  expect(await page.textContent("body")).toContain("distributary_job_state");
});

test("a page that cannot reach its job says so", async () => {
  const page = await watch(statusOf(orders));
  status = undefined;
  await textWith(page, "#notice", "could not read the job");
  await dashboard.close();
  expect(await textWith(page, "#notice", "does not answer")).toContain("may have ended");
  expect(await page.textContent("#state")).toBe("Disconnected");
});

/** Runs in the page: each word of the graph with its box, its size and its contrast on the card. */
function measureWords() {
  const luminance = (colour) => {
    const [r, g, b] = colour.match(/[\d.]+/g).map((value) => (value / 255) ** 2.2);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const card = luminance(getComputedStyle(document.querySelector("#map")).backgroundColor);
  const words = document.querySelectorAll("#river :is(tspan, text:not(:has(tspan))):not(:empty)");
  return [...words].map((node: SVGTextElement) => {
    const { fill, fontSize } = getComputedStyle(node);
    const { left, right, top, bottom } = node.getBoundingClientRect();
    return {
      text: node.textContent,
      box: { left, right, top: top + 2, bottom: bottom - 2 },
      isName: node.matches(".name"),
      size: parseFloat(fontSize) * node.getScreenCTM().a,
      contrast: Math.max(card / luminance(fill), luminance(fill) / card),
      isLight: luminance(fill) > card,
    };
  });
}

test.each(["light", "dark"])("fifty operators are legible in the %s theme", async (colorScheme) => {
  const page = await watch(busyFifty, { colorScheme });
  await screenshot(page, `fifty-${colorScheme}`);
  const words = await page.evaluate(measureWords);
  const overlap = ({ box: a }, { box: b }) =>
    a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  expect(words.filter(({ isName, size }) => isName && size >= 10)).toHaveLength(50);
  expect(words.filter((a) => words.some((b) => overlap(a, b)))).toEqual([]);
  expect(words.filter(({ contrast }) => contrast < 4.5)).toEqual([]);
  expect(words[0].isLight).toBe(colorScheme === "dark");

  await page.click("#theme");
  expect((await page.evaluate(measureWords))[0].isLight).toBe(colorScheme === "light");
});

describe("a graph larger than its window", () => {
  const isInView = async (page, locator) => {
    const [view, box] = [
      await page.locator("#viewport").boundingBox(),
      await locator.boundingBox(),
    ];
    const [x, y] = [box.x - view.x, box.y - view.y];
    return x >= 0 && y >= 0 && x + box.width <= view.width && y + box.height <= view.height;
  };

  test("the arrow keys bring every branch into view", async () => {
    const page = await watch(busyFifty);
    const count = await page.locator(".label").count();
    const visited = new Set();
    await page.locator(".label").first().press("Home");
    for (let step = 0; step < count; step++) {
      visited.add(await focused(page));
      expect(await isInView(page, page.locator(".label:focus"))).toBe(true);
      await page.keyboard.press("ArrowDown");
    }
    expect(visited.size).toBe(count);
  });

  test("the legend and the table lead to branches, and Fit shows them all", async () => {
    const page = await watch(busyFifty);
    await page.getByRole("button", { name: "late 6", exact: true }).click();
    expect(await isInView(page, page.locator(".label.late.selected"))).toBe(true);
    await page.locator("tbody").getByRole("button", { name: "leaderboard" }).click();
    expect(await page.textContent("#records-source")).toContain("rank → leaderboard");

    expect(await isInView(page, page.locator("#river"))).toBe(false);
    await page.keyboard.press("0");
    expect(await isInView(page, page.locator("#river"))).toBe(true);
  });

  test("dragging pans it and selects nothing", async () => {
    const page = await watch(busyFifty);
    const { x, y } = await branch(page, "unparsed").boundingBox();
    await page.mouse.move(x + 20, y + 20);
    await page.mouse.down();
    await page.mouse.move(x - 80, y + 20, { steps: 4 });
    await page.mouse.up();
    expect((await branch(page, "unparsed").boundingBox()).x).toBeCloseTo(x - 100, 0);
    expect(await page.locator(".selected").count()).toBe(0);
  });

  test("on a phone the page itself does not scroll sideways", async () => {
    const page = await watch(busyFifty, { viewport: { width: 390, height: 800 } });
    await screenshot(page, "fifty-phone");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  });
});

test("the job's own metrics are listed, with their labels as text", async () => {
  const values = Array.from({ length: 99 }, (_, index) => index + 1);
  const metrics = [
    { name: "country.orders", labels: [["country", "<b>de</b>"]], kind: "counter", count: 1200 },
    { name: "hitRatio", labels: [], kind: "gauge", value: 0.93125 },
    { name: "lookUpMs", labels: [], kind: "histogram", count: 500, values },
    { name: "retries", labels: [], kind: "meter", count: 30, rate: 0.5 },
  ];
  const page = await watch(statusOf(orders, { route: { metrics } }));
  await textWith(page, "#metric-rows", "retries");
  expect(await page.locator("#metric-rows tr").allInnerTexts()).toEqual([
    "country.orders (country: <b>de</b>)\troute\tcounter\t1,200",
    "hitRatio\troute\tgauge\t0.9313",
    "lookUpMs\troute\thistogram\tmin 1 · median 50 · 95% 95 · 99% 99 · max 99 · mean 50 · 500 values",
    "retries\troute\tmeter\t0.5/s · 30 events",
  ]);
  await page.locator("#user-metrics").scrollIntoViewIfNeeded();
  await screenshot(page, "own-metrics");
});
