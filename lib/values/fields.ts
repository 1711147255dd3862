import type { Fields } from "./kind";

/** Adds an own property whatever its name: no setter runs, not even that of `__proto__`. */
export function defineField(target: object, name: string, value: unknown, enumerable = true): void {
  Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
}

/** Like `defineField`, and as fast as an assignment for the usual names. */
export function setField(target: object, name: string, value: unknown): void {
  if (name in target) defineField(target, name, value);
  else (target as Fields)[name] = value;
}

/**
 * Whether an array is the result of matching a regular expression, whose `index`, `input` and
 * `groups` belong to its value. Searching every array for named properties would be slow.
 */
export function isMatch(array: readonly unknown[]): boolean {
  return (array as { index?: unknown }).index !== undefined;
}
