import type { DirectAccess, KeyedCell, KeyedStateBackend, KeyId } from "../../state/backend";
import type { Cell, StateServices } from "../../state/cell";
import type { InternalTimerService } from "../../state/timers/timer-service";
import { Pool } from "../../util/collections/pool";
import { find, insert, nodesOf, remove, type Tree } from "../../util/collections/time-tree";
import type { TypeRegistry } from "../../values/type-registry";
import type { Window } from "../../windows/window";
import { Pane, rankOf } from "./pane";
import { paneFormat } from "./pane-format";
import { PaneStates } from "./pane-states";

/** The panes of all keys. As a cell, it holds the contents of the current one. */
export class Panes implements Cell<unknown> {
  current!: Pane;
  readonly states: PaneStates;
  /** Compares windows of the user's own classes. They are no keys, so it warns of none. */
  readonly types: TypeRegistry;
  private readonly cell: KeyedCell<Pane>;
  private readonly pool = new Pool<Pane>();

  constructor(
    private readonly backend: KeyedStateBackend,
    timers: InternalTimerService<Pane>,
    private readonly services: StateServices,
  ) {
    this.types = services.types.observedBy({});
    this.states = new PaneStates(this, services);
    this.cell = backend.createCell("windows", paneFormat(timers, this.states.metas, this.types));
    timers.finishLoading();
  }

  /** The current key's panes. */
  get tree(): Tree<Pane> {
    return this.cell.get();
  }

  /** Each key's tree by its id, if the back end offers that. */
  get direct(): DirectAccess<Pane> | undefined {
    return this.cell.direct;
  }

  *all(): Iterable<Pane> {
    for (const tree of this.cell.stored()) yield* nodesOf(tree);
  }

  /** Changes the panes of all keys, outside any transaction. */
  update(change: (pane: Pane) => void): void {
    this.cell.forEachKey(() => nodesOf(this.tree).forEach(change));
  }

  /** The current key's pane for a window, new if need be. */
  paneFor(window: Window): Pane {
    const pane = find(this.tree, window.maxTimestamp(), rankOf(window, this.types));
    return pane ?? this.add(this.create(this.backend.currentKeyId, window));
  }

  /** For shortcuts: gives any key a new pane. It is not journalled. */
  addAt(keyId: KeyId, window: Window): Pane {
    const pane = this.create(keyId, window);
    const { values } = this.cell.direct!;
    values[keyId] = insert(values[keyId], pane);
    return pane;
  }

  select(pane: Pane): void {
    if (this.services.journal !== undefined) this.noteUndo(this.select, this.current);
    this.current = pane;
  }

  add(pane: Pane): Pane {
    this.setTree(insert(this.tree, pane));
    if (this.services.journal !== undefined) this.noteUndo(this.remove, pane);
    return pane;
  }

  remove(pane: Pane): void {
    this.setTree(remove(this.tree, pane));
    if (this.services.journal !== undefined) this.noteUndo(this.add, pane);
  }

  /** Removes an empty pane for good, outside any transaction. */
  discard(pane: Pane): void {
    this.remove(pane);
    this.pool.give(pane);
  }

  /** Gives the current pane, which has no timers, another window. */
  moveTo(window: Window): void {
    const pane = this.current;
    if (this.services.journal !== undefined) this.noteUndo(this.moveTo, pane.window);
    const others = remove(this.tree, pane);
    pane.moveTo(window, this.types);
    this.setTree(insert(others, pane));
  }

  get(): unknown {
    return this.current.contents;
  }

  set(contents: unknown): void {
    if (this.services.journal !== undefined) this.noteUndo(this.set, this.current.contents);
    this.current.contents = contents;
  }

  setUnfired(count: number): void {
    if (this.services.journal !== undefined) this.noteUndo(this.setUnfired, this.current.unfired);
    this.current.unfired = count;
  }

  asList<T>(): Cell<T[]> {
    return this as Cell<unknown> as Cell<T[]>;
  }

  private create(keyId: KeyId, window: Window): Pane {
    return (
      this.pool.take()?.reset(keyId, window, this.types) ?? new Pane(keyId, window, this.types)
    );
  }

  /** Trees change in place, so the journal cannot just put an earlier root back. */
  private setTree(tree: Tree<Pane>): void {
    this.cell.setWithoutUndo(tree);
  }

  private noteUndo<T>(undo: (argument: T) => unknown, argument: T): void {
    this.services.journal?.onUndo(() => undo.call(this, argument));
  }
}
