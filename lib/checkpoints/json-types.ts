// Saved values are judged as the tagged JSON that they are stored in, which needs no registered class.

export function isPlainJsonObject(json: unknown): json is Record<string, unknown> {
  return Object.prototype.toString.call(json) === "[object Object]" && !("$" in (json as object));
}

/** A name for the type of a value, such as `string`, `array of 2` or `object {id, region}`. */
export function typeOfJson(json: unknown): string {
  if (typeof json !== "object" || json === null) return json === null ? "null" : typeof json;
  if (Array.isArray(json)) return `array of ${json.length}`;
  const tagged = json as { $?: string; class?: string };
  return tagged.$ === undefined
    ? `object {${Object.keys(json).sort().join(", ")}}`
    : (tagged.class ?? tagged.$);
}

/** The strings and numbers in a value, as text. */
export function leavesOfJson(json: unknown): string[] {
  if (typeof json !== "object" || json === null) return [String(json)];
  return "$" in json
    ? leavesOfJson((json as { v?: unknown }).v)
    : Object.values(json).flatMap(leavesOfJson);
}
