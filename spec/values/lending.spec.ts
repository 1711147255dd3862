import { createObjectCopier } from "../../lib/values/copy";
import { lendingCopier } from "../../lib/values/lending-copier";
import { bindMethod } from "../../lib/values/methods";
import { Point, registry } from "./examples";

// The functions are written as text, so that no compiler rewrites them.
const compile = (source) => new Function(`return ${source}`)();
const usual = () => ({ n: 1, text: "a", none: null, inner: { n: 2 }, list: [3, { n: 4 }] });

function lends(fn, record = usual()) {
  return lendingCopier(fn, createObjectCopier(registry()))?.copy(record) === record;
}

test.each([
  "() => count++",
  "(r) => ({ r: r.n + other.r, text: r.text.toUpperCase(), missing: r.missing ?? r.none })",
  "(r) => r.inner.n + r.list.length + r.list[0] + r['list'][1]?.n",
  "(r) => void (sums[r.text] += r.n)",
  "(r) => typeof r.inner === 'object' && r.list !== null",
  "({ n, inner: { n: m }, list: [first, , third] }) => keep(n, m, first, third)",
  "(r, out) => out.collect(r)",
  "(r, ctx, out) => { if (r.n < ctx.timestamp()) ctx.output(tag, r.inner); else out.collect(r); }",
  "function (r) { for (let i = 0; i < r.n; i++) this.total += i; }",
  "({ map(r) { return super.map(r.n); } }).map",
  "new (class { #sum = 0; map(r) { this.#sum += r.n; } })().map",
  `(r) => r['"];throw 1;//'] + r["\\u2028"]`,
])("a record is lent to %s", (source) => {
  expect(lends(compile(source))).toBe(true);
});

const changes = [
  "r.n = 2",
  "r.n += 2",
  "r.n ??= 2",
  "r.n++",
  "delete r.n",
  "delete r?.inner.n",
  "r.inner.n = 0",
  "(r?.inner).n = 0",
  "r.list.length = 0",
  "r.list.push(0)",
  "r.list[1].n--",
  "[r.n] = [0]",
  "[...r.n] = [0]",
  "[r.n = 0] = []",
  "({ a: r.n } = {})",
  "({ ...r.n } = {})",
  "for (r.n of [0]);",
  "for (r.n in { a: 0 });",
  "r.__proto__ = null",
  "r.__defineGetter__('n', () => 0)",
  "with (r) n = 0",
];
const keeps = [
  "kept = r",
  "return r",
  "return r.inner",
  "return { r }",
  "return { ...r }",
  "return { [r]: 0 }",
  "return [...r.list]",
  "return r.valueOf()",
  "return r.valueOf``",
  "return r[name]",
  "return other[r]",
  "return r.n > 0 ? r : null",
  "return r.inner || null",
  "return r.inner === known",
  "return r == 1",
  "throw r",
  "keep(r)",
  "keep(r.list[1])",
  "keep(\\u0072)",
  "const { inner } = r",
  "for (const item of r.list) keep(item)",
  "later(() => r.n)",
  "later(function () { return r.n; })",
  "later(class { n = r.n; })",
  "later({ get n() { return r.n; } })",
  "later(() => out.collect(r))",
  "keep(arguments[0])",
  "keep(eval('r'))",
  "other.collect(r)",
  "other.out.collect(r)",
  "out.keep(r)",
  "out[collect](r)",
  "out.collect(keep(r))",
  "out.collect([r])",
  "out.collect.call(out, r)",
  "out = other; out.collect(r)",
  "out.collect = keep; out.collect(r)",
  "patch(out); out.collect(r)",
  "{ const out = other; out.collect(r); }",
  "try {} catch (out) { out.collect(r); }",
  "function out() {} out.collect(r)",
];

test.each([
  ...[...changes, ...keeps].map((body) => `function (r, out) { ${body} }`),
  "(r) => r",
  "(r = {}) => r.n",
  "(...all) => keep(all[0])",
  "(r, same = r) => keep(same)",
  "(r, out = other) => out.collect(r)",
  "({ inner }) => keep(inner)",
  "({ inner = {} }) => keep(inner)",
  "({ n, ...rest }) => keep(rest)",
  "({ [name]: part }) => keep(part)",
  "({ list: [, ...rest] }) => keep(rest)",
  "async (r) => { await 0; keep(r.n); }",
  "function* (r) { yield r.n; }",
  "({ async *map(r) { yield r.n; } }).map",
  "((r) => r.n).bind(null)",
  "new Proxy((r) => r.n, {})",
  "Object.assign((r) => keep(r), { toString: () => '(r) => r.n' })",
  "Object.freeze",
])("a record is copied for %s", (source) => {
  expect(lends(compile(source))).toBe(false);
});

test("it depends on each record whether a field may be taken", () => {
  const fn = compile("(r) => keep(r.a.b)");
  const lent = [{ a: { b: 1n } }, { a: "text" }, { a: null }, { a: [] }, { a: { c: {} } }, {}];
  const copied = [
    { a: { b: {} } },
    { a: { b() {} } },
    { a() {} },
    { a: new Map() },
    new Point(1, 2),
  ];
  expect(lent.filter((record) => !lends(fn, record))).toEqual([]);
  expect(copied.filter((record) => lends(fn, record))).toEqual([]);
});

test("closures of one function each fall back on the copier of their own edge", () => {
  const copies = ["first", "second"].map((edge) =>
    lendingCopier(compile("(r) => keep(r.inner)"), { copy: () => edge }).copy(usual()),
  );
  expect(copies).toEqual(["first", "second"]);
});

test("a method that the engine has bound is still read", () => {
  expect(lends(bindMethod({}, compile("({ map(r) { return r.n; } }).map")))).toBe(true);
});
