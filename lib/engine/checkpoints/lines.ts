import type { Entry } from "../../state/snapshot";
import { SLICE_BYTES } from "./state-file";

// An entry is one line: its id, a tab and its value. An id alone removes the entry.

export function* linesOf(entries: Iterable<Entry>): Generator<string> {
  for (const { id, value } of entries) {
    if (id.includes("\t") || id.includes("\n") || value?.includes("\n"))
      throw new TypeError(`The entry ${JSON.stringify(id)} does not fit on a line.`);
    yield value === undefined ? id : `${id}\t${value}`;
  }
}

export function entryOf(line: string): Entry {
  const tab = line.indexOf("\t");
  if (tab < 0) return { id: line, value: undefined };
  return { id: line.slice(0, tab), value: line.slice(tab + 1) };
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
