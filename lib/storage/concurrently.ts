/** Enough to hide the round trips to a remote storage, and few enough for any limit on open files. */
const AT_ONCE = 16;

/** Runs a file operation for each item, several at a time. After a failure no more are begun. */
export async function forEachConcurrently<T>(
  items: Iterable<T>,
  operation: (item: T) => Promise<unknown>,
): Promise<void> {
  const all = [...items];
  const errors: unknown[] = [];
  let next = 0;
  async function work(): Promise<void> {
    try {
      while (next < all.length && errors.length === 0) await operation(all[next++]);
    } catch (error) {
      errors.push(error);
    }
  }
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, all.length) }, work));
  if (errors.length > 0) throw errors[0];
}
