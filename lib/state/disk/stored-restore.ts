// Restoring a checkpoint that the cache cannot hold. Its texts go straight to the store.
import { isRespelt } from "../../values/keys/restored-keys";
import { NO_KEY } from "../backend";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import { IN_PIECES, splitEntryId } from "../snapshot/pieces";
import type { Entry } from "../snapshot/section";
import type { TimerOwner } from "../timers/timer-service";
import type { DiskTimerService } from "./disk-timer-service";
import { storeKeyOf } from "./store-keys";
import { StoredValue, type StoredColumn } from "./stored-column";
import type { ArrivalOrder } from "./stored-keys";

/** What a restored entry is expected to take on the heap. */
const RESTORED_BYTES = { forEach: 200, forEachCharacter: 3 };

/** What the keyed state that is still to be restored would take. It stops counting past the limit. */
export function restoredBytesUpTo(memory: OperatorStateRegistry, limit: number): number {
  let bytes = 0;
  for (const { scope, name, entries } of memory.leftOver()) {
    if (scope !== "keyed" || name.startsWith("waiting:")) continue;
    for (const { id, value } of entries) {
      bytes += RESTORED_BYTES.forEach;
      bytes += RESTORED_BYTES.forEachCharacter * (id.length + value!.length);
      if (bytes > limit) return bytes;
    }
  }
  return bytes;
}

interface Restoring {
  /** The service to tell of the timers in the column, if it holds any. */
  readonly timers: DiskTimerService<TimerOwner> | undefined;
  readonly order: ArrivalOrder | undefined;
  readonly parallelism: number;
}

/** Says whether any key is now stored as another text than in the checkpoint. */
export function restoreToStore(
  stored: StoredColumn,
  entries: Iterable<Entry>,
  { timers, order, parallelism }: Restoring,
): boolean {
  const { codec, column } = stored;
  let hasRespeltKeys = false;
  let hasPieces = false;
  for (const { id: entryId, value: text, keyGroup } of entries) {
    const [savedId, number] = splitEntryId(entryId);
    const key = codec.decode(savedId);
    const storeKey = storeKeyOf(key, codec.types);
    let id = savedId;
    if (number === undefined && typeof key === "object") {
      const isRepeat = stored.read(storeKey) !== undefined;
      if (isRespelt(key, { id, keyGroup, isRepeat }, codec, parallelism))
        [id, hasRespeltKeys] = [codec.encode(key), true];
    }
    order?.note(storeKey, () => id);
    new StoredValue(stored, storeKey, id).write(number, text);
    hasPieces ||= number !== undefined;
    if (number === undefined && text !== IN_PIECES)
      timers?.index(storeKey, id, () => column.format.load(codec.decode(text!), NO_KEY));
  }
  for (const storeKey of timers && hasPieces ? stored.keysInPieces() : []) {
    const value = new StoredValue(stored, storeKey, stored.read(storeKey)![0]);
    timers!.index(storeKey, value.id, () => column.format.load(value.joined(), NO_KEY));
  }
  return hasRespeltKeys;
}
