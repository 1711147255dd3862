import type { Entry } from "../state/snapshot/section";
import { SLICE_BYTES } from "./state-file";

// An entry is one line: its id, a tab and its value. An id alone removes the entry.

/** Such an id is written as a backslash and a JSON string. Values never need that. */
const NEEDS_QUOTING = /^\\|[\t\n\p{Surrogate}]/u;

export function* linesOf(entries: Iterable<Entry>): Generator<string> {
  for (const { id, value } of entries) {
    const field = NEEDS_QUOTING.test(id) ? `\\${JSON.stringify(id)}` : id;
    yield value === undefined ? field : `${field}\t${value}`;
  }
}

export function entryOf(line: string): Entry {
  const field = idFieldOf(line);
  // A file that was damaged after it was verified is reported at its end, so this must not throw.
  const id = field.startsWith("\\") ? unquote(field) : field;
  return { id, value: field.length === line.length ? undefined : line.slice(field.length + 1) };
}

/** The id as it is written. It is the whole line if that removes the entry. */
export function idFieldOf(line: string): string {
  const tab = line.indexOf("\t");
  return tab < 0 ? line : line.slice(0, tab);
}

export function* inSlices(...parts: Iterable<string>[]): Generator<string[]> {
  let slice: string[] = [];
  let size = 0;
  for (const lines of parts) {
    for (const line of lines) {
      slice.push(line);
      if ((size += line.length + 1) < SLICE_BYTES) continue;
      yield slice;
      [slice, size] = [[], 0];
    }
  }
  yield slice;
}

function unquote(field: string): string {
  try {
    return JSON.parse(field.slice(1)) as string;
  } catch {
    return field;
  }
}
