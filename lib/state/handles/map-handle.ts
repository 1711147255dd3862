import type { Cell, StateServices } from "../cell";
import type { Journal } from "../journal";
import {
  findLink,
  Link,
  linksOf,
  nextOrder,
  reordered,
  withLink,
  withoutLink,
  type CompactMap,
} from "./compact-map";
import { MapBase } from "./map-base";

/** The journal undoes changes entry by entry, so a large map is never copied for one record. */
export class MapHandle<K, V> extends MapBase<K, V> {
  private readonly journal: Journal | undefined;
  /** Sets the cell unjournalled. Links change in place, so restoring the first would undo nothing. */
  private readonly store: (map: CompactMap) => void;
  /** Tells a loop whether the entries ahead of it may be gone. */
  private removals = 0;

  constructor(
    private readonly cell: Cell<CompactMap>,
    services: StateServices,
  ) {
    super(services);
    const { journal } = services;
    this.journal = journal;
    this.store = journal ? (map) => journal.unnoted(() => cell.set(map)) : (map) => cell.set(map);
  }

  get(key: K): V | undefined {
    const link = findLink(this.cell.get(), key);
    return link === undefined ? undefined : this.readWithUndo(link);
  }

  put(key: K, value: V): void {
    const map = this.cell.get();
    const link = findLink(map, key);
    if (this.journal !== undefined) this.noteUndo(this.journal, key, link);
    if (link !== undefined) link.value = value;
    else this.store(withLink(map, new Link(this.own(key), value), this.services.types));
  }

  remove(key: K): void {
    const map = this.cell.get();
    const link = findLink(map, key);
    if (link === undefined) return;
    if (this.journal !== undefined) this.noteRemoval(this.journal, map!, link);
    this.removals++;
    this.store(withoutLink(map, link));
  }

  contains(key: K): boolean {
    return findLink(this.cell.get(), key) !== undefined;
  }

  isEmpty(): boolean {
    return this.cell.get() === undefined;
  }

  clear(): void {
    this.removals++;
    this.cell.set(undefined);
  }

  /** The entries that were there at the start and still are, whatever form the map has. */
  protected *iterate(): Iterable<[K, V]> {
    const { removals } = this;
    const end = nextOrder();
    for (const link of linksOf(this.cell.get())) {
      if (link.order >= end) return;
      if (this.removals === removals || findLink(this.cell.get(), link.key)?.order === link.order)
        yield [this.own(link.key as K), this.readWithUndo(link)];
    }
  }

  private own(key: K): K {
    return typeof key === "object" ? this.services.copy(key) : key;
  }

  private readWithUndo(link: Link): V {
    if (this.journal !== undefined) this.protect(this.journal, link);
    return link.value as V;
  }

  private protect(journal: Journal, { key, value }: Link): void {
    journal.protect(value as V, (original) => this.put(key as K, original));
  }

  private noteUndo(journal: Journal, givenKey: K, link: Link | undefined): void {
    const key = this.own(givenKey);
    const previous = link?.value as V;
    journal.onUndo(() => (link === undefined ? this.remove(key) : this.put(key, previous)));
  }

  private noteRemoval(journal: Journal, map: object, link: Link): void {
    journal.onUndoOnce(map, () => this.store(reordered(this.cell.get())));
    journal.onUndo(() => {
      link.next = undefined;
      this.store(withLink(this.cell.get(), link, this.services.types));
    });
  }
}
