import { drawPlan } from "../../lib/dashboard/plan";
import { orders, outlineOf } from "./invented-job";

const awkward = '<b>"x"</b> & `y` #1;\n\u001b[2J';
const awkwardJob = outlineOf([
  ["in", "source", [], { name: awkward }],
  ["out", "sink", { from: "in", tag: awkward, sideInput: awkward }],
]);

test("text labels side outputs, side inputs and junctions", () => {
  expect(drawPlan(orders, "text")).toBe(`orders (source)
↓
route (process) #1
├─ by key ─→ totals (window)
│   ├─→ store (sink)
│   └─ late data "stragglers" ─→ joins review (sink) #2
├─ side output "large" ─→ review (sink) #2
└─ dead letters "bad" ─→ (unread)

rates (source)
└─ side input "rate" ─→ joins route (process) #1
`);
});

test("a long chain is not indented", () => {
  const steps = Array.from({ length: 30 }, (_, n) => [`${n + 1}`, "map", `${n}`]);
  const lines = drawPlan(outlineOf([["0", "source"], ...steps]), "text").split("\n");
  expect(lines.slice(-3)).toEqual(["↓", "30 (map)", ""]);
});

test("Mermaid dots side outputs and side inputs", () => {
  expect(drawPlan(orders, "mermaid")).toBe(`flowchart LR
  n0(["orders (source)"])
  n1(["rates (source)"])
  n2["route (process)"]
  n3["totals (window)"]
  n4(["store (sink)"])
  n5(["review (sink)"])
  n0 --> n2
  n1 -.->|"side input #34;rate#34;"| n2
  n2 -->|"by key"| n3
  n2 -.->|"side output #34;large#34;"| n5
  n2 -.->|"dead letters #34;bad#34;"| unread4{{"unread"}}
  n3 --> n4
  n3 -.->|"late data #34;stragglers#34;"| n5
`);
});

test("SVG names every operator, tag and view", () => {
  const words = [...drawPlan(orders, "svg").matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text);
  const names = orders.operators.map(({ name }) => name);
  const labels = ["large", "bad", "failed, unread", "stragglers", "late", "side input rate"];
  expect(words).toEqual(expect.arrayContaining([...names, ...labels]));
});

test.each([
  ["text", '<b>"x"</b> & `y` #1;\\n\\u001b[2J (source)\n'],
  [
    "mermaid",
    '"#60;b#62;#34;x#34;#60;/b#62; #38; #96;y#96; #35;1#59;#92;n#92;u001b#91;2J (source)"',
  ],
  ["svg", "<title>&#60;b&#62;&#34;x&#34;&#60;/b&#62; &#38; `y` #1;\\n\\u001b[2J</title>"],
])("names are escaped for %s", (format, escaped) => {
  const plan = drawPlan(awkwardJob, format);
  expect(plan).toContain(escaped);
  expect(plan).not.toContain("\u001b");
  expect(plan.includes("<b>")).toBe(format === "text");
});

test("an unknown format is refused", () => {
  expect(() => drawPlan(orders, "png")).toThrow('must be one of "text", "mermaid", "svg"');
});
