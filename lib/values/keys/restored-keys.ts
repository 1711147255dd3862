import { describe } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { Codec } from "../codec/codec";
import { KEY_GROUPS, keyGroupOf } from "./key-groups";

/** How a snapshot held a key. */
interface StoredKey {
  readonly id: string;
  readonly keyGroup: number | undefined;
  /** Whether an equal key has been restored into the same state before. */
  readonly isRepeat: boolean;
}

/**
 * Whether a restored key is stored as another text from now on, because its class has got a new
 * name or a `toValue`. Throws where a new `toValue` would lose the key's state.
 */
export function isRespelt(
  key: unknown,
  stored: StoredKey,
  codec: Codec,
  parallelism: number,
): boolean {
  if (!stored.id.includes('"class":')) return false;
  const id = codec.encode(key);
  if (id === stored.id) return false;
  if (!id.includes('"$":"converted"')) return true;
  const refuse = (problem: string): never => {
    const subject = `The stored key ${describe(key)} is now compared by what a toValue returns`;
    throw unrecoverable(new TypeError(`${subject}, ${problem}`));
  };
  if (stored.isRepeat) {
    refuse(
      "and so equals another stored key. Their states cannot be joined. Register the class as " +
        "before, or start without this state.",
    );
  }
  const group = keyGroupOf(key, KEY_GROUPS, codec.types);
  if (parallelism > 1 && (stored.keyGroup ?? group) !== group) {
    refuse(
      "which may give it to another parallel instance. Restore once with a parallelism of 1, " +
        "take a savepoint, and scale up from that.",
    );
  }
  return true;
}
