import { isDeepStrictEqual } from "node:util";
import { isThenable } from "../../../util/promises";
import type { KafkaMessage } from "../record";

/** Makes a record's message. It may not use the record after it has returned. */
export type Serialize<T> = (value: T, topic: string) => KafkaMessage | PromiseLike<KafkaMessage>;

/**
 * Adapts a user's `serialize`. The sink is lent its records, and their sender may change them while
 * a promise is pending. So a function gets copies from its first promise on, and a synchronous one
 * never does, apart from the first record, which tells most functions apart.
 */
export function userSerializer<T, Message>(
  serialize: (value: T) => Message | PromiseLike<Message>,
  copy: (value: T) => T,
): (value: T) => Message | PromiseLike<Message> {
  let isAsync: boolean | undefined;
  return (value) => {
    if (isAsync !== false) {
      const message = serialize(copy(value));
      isAsync ||= isThenable(message);
      return message;
    }
    const message = serialize(value);
    if (!isThenable(message)) return message;
    isAsync = true;
    // This one call has the lent record. If that changes under it, its outcome does not count.
    const original = copy(value);
    const orAgain = () =>
      isDeepStrictEqual(copy(value), original) ? message : serialize(original);
    return message.then(orAgain, orAgain);
  };
}
