import type { StateDescriptor } from "../descriptors";
import type { OperatorStateRegistry } from "./operator-state-registry";
import type { Scope } from "./section";
import { metaOf, migrationFor, upgradeFor, type StateMeta } from "./stored-form";

/** A restored value, which is brought in line with its descriptor when it is first read. */
export class RestoredValue {
  constructor(
    public meta: StateMeta,
    public stored: unknown,
  ) {}

  readAs(descriptor: StateDescriptor<unknown>, now: number): unknown {
    const upgrade = upgradeFor(this.meta, descriptor, now);
    if (upgrade) [this.stored, this.meta] = [upgrade(this.stored), metaOf(descriptor)];
    return this.stored;
  }
}

/** Has the items of a list state saved whole in each snapshot. Returns the restored ones, migrated. */
export function keepVersioned<T>(
  registry: OperatorStateRegistry,
  { name, scope }: { name: string; scope: Scope },
  descriptor: StateDescriptor<unknown>,
  items: () => Iterable<T>,
): T[] {
  const meta = metaOf(descriptor);
  registry.lists.set(name, items);
  registry.onSave(() => [{ ...registry.sectionOf(name, scope, items()), meta }]);
  return takeVersioned(registry, name, descriptor);
}

/** The restored items of a list state, or the pairs of a map state, migrated. */
export function takeVersioned<T>(
  registry: OperatorStateRegistry,
  name: string,
  descriptor: StateDescriptor<unknown>,
): T[] {
  const { entries = [], meta: saved } = registry.take(name) ?? {};
  const inOrder = [...entries];
  if (descriptor.kind === "map") inOrder.sort((a, b) => +a.id - +b.id);
  const restored = inOrder.map(({ value }) => registry.codec.decode(value!));
  const migrate = restored.length > 0 && migrationFor((saved as StateMeta).version, descriptor);
  if (!migrate) return restored as T[];
  if (descriptor.kind !== "map") return restored.map((item) => migrate(item) as T);
  return (restored as unknown[][]).map(([key, value]) => [key, migrate(value)] as T);
}
