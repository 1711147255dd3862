/** While the heap is filling, a sentence on who holds the most goes to this diagnostics channel. */
export const HEAP_CHANNEL = "distributary:heap";

export const HEAP_REMEDY =
  "Clear state or give it a time to live, use reduce or aggregate in windows, keep state on disk " +
  'with the option stateBackend: "disk" (--state-backend disk), or raise the limit with ' +
  "NODE_OPTIONS=--max-old-space-size=MEGABYTES.";
