import { KeyMap } from "../../values/keys/key-map";
import type { TypeRegistry } from "../../values/type-registry";
import { linksOf, type CompactMap, type Link, type LinkMap } from "../handles/compact-map";
import { fingerprintOf, type SavedPieces, type WritePiece } from "./pieces";

/**
 * A large map that knows which entries may differ from those that were saved: all that were handed
 * out, since a value may be changed in place. Their fingerprints tell which really do.
 */
export class TrackedMap implements LinkMap, SavedPieces {
  private links: KeyMap<unknown, Link>;
  private readonly touched = new Set<Link>();
  private removed: number[] = [];

  constructor(readonly types: TypeRegistry) {
    this.links = new KeyMap(undefined, types);
  }

  /** Takes over a map's entries, none of which counts as saved. */
  static of(map: CompactMap, types: TypeRegistry): TrackedMap {
    const tracked = new TrackedMap(types);
    for (const link of linksOf(map)) {
      link.next = link.fingerprint = undefined;
      tracked.set(link.key, link);
    }
    return tracked;
  }

  get size(): number {
    return this.links.size;
  }

  /** Adds an entry that is saved as this text. */
  adopt(link: Link, text: string): void {
    link.fingerprint = fingerprintOf(text);
    this.links.set(link.key, link);
  }

  get(key: unknown): Link | undefined {
    const link = this.links.get(key);
    if (link !== undefined) this.touched.add(link);
    return link;
  }

  set(key: unknown, link: Link): this {
    this.links.set(key, link);
    this.touched.add(link);
    return this;
  }

  delete(key: unknown): void {
    const link = this.links.get(key)!;
    this.links.delete(key);
    this.touched.delete(link);
    if (link.fingerprint !== undefined) this.removed.push(link.order);
    link.fingerprint = undefined;
  }

  *values(): Iterable<Link> {
    for (const link of this.links.values()) {
      this.touched.add(link);
      yield link;
    }
  }

  /** The entries, for a reader that changes none in place. */
  unnoted(): Iterable<Link> {
    return this.links.values();
  }

  reorder(): void {
    const links = [...this.links.values()].sort((a, b) => a.order - b.order);
    this.links = new KeyMap(
      links.map((link) => [link.key, link]),
      this.types,
    );
  }

  /** Writes what differs from the last time. */
  save(encode: (link: Link) => string, write: WritePiece): void {
    for (const order of this.removed) write(order, undefined);
    this.removed = [];
    for (const link of this.touched) {
      const text = encode(link);
      const fingerprint = fingerprintOf(text);
      if (fingerprint !== link.fingerprint) write(link.order, text);
      link.fingerprint = fingerprint;
    }
    this.touched.clear();
  }

  removeAll(write: WritePiece): void {
    for (const order of this.removed) write(order, undefined);
    for (const { order, fingerprint } of this.links.values())
      if (fingerprint !== undefined) write(order, undefined);
  }
}
