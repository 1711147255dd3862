/**
 * How a value that JSON cannot hold is written: as an object whose first property is `$`.
 * Checkpoints contain these, so forms may be added but never changed. See docs/stored-values.md.
 */
export type Tagged =
  | { $: "undefined" }
  | { $: "number"; v: string }
  | { $: "bigint"; v: string }
  | { $: "boxed"; v: unknown }
  | { $: "object"; v: [name: string, value: unknown][] }
  | { $: "dictionary"; v: unknown }
  | { $: "Array"; length: number; v: unknown }
  | { $: "Map"; v: [key: unknown, value: unknown][] }
  | { $: "Set"; v: unknown[] }
  | { $: "Date"; v: number | null }
  | { $: "RegExp"; v: string; flags: string; lastIndex: number }
  | { $: "bytes"; type: string; v: string }
  | { $: "Error"; type: string; class: string | undefined; unlisted: unknown; v: unknown }
  | { $: "instance"; class: string; base: Tagged | undefined; v: unknown };
