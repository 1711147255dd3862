import type { Cell, StateServices } from "../../state/cell";
import type { Column } from "../../state/heap/column";
import type { KeyTable } from "../../state/heap/key-table";
import type { Timers } from "../../state/timers/timers";
import { Pool } from "../../util/collections/pool";
import { find, insert, nodesOf, remove, type Tree } from "../../util/collections/time-tree";
import type { Window } from "../../windows/window";
import { Pane, rankOf } from "./pane";
import { paneFormat } from "./pane-format";
import { PaneStates } from "./pane-states";

/** The panes of all keys. As a cell, it holds the contents of the current one. */
export class Panes implements Cell<unknown> {
  current!: Pane;
  readonly states: PaneStates;
  private readonly column: Column<Pane>;
  private readonly pool = new Pool<Pane>();

  constructor(
    private readonly table: KeyTable,
    timers: Timers<Pane>,
    private readonly services: StateServices,
  ) {
    this.states = new PaneStates(this, services);
    this.column = table.addColumn("windows", paneFormat(timers, this.states.metas));
    timers.finishLoading();
  }

  /** The current key's panes. */
  get tree(): Tree<Pane> {
    return this.column.get();
  }

  /** Each key's panes, by its row. */
  get trees(): readonly Tree<Pane>[] {
    return this.column.values;
  }

  all(): Pane[] {
    return this.trees.flatMap((tree) => nodesOf(tree));
  }

  /** The current key's pane for a window, new if need be. */
  paneFor(window: Window): Pane {
    const pane = find(this.tree, window.maxTimestamp(), rankOf(window));
    return pane ?? this.add(this.create(this.table.row, window));
  }

  /** Gives any key a pane for a window that it has none for, outside any transaction. */
  addAt(row: number, window: Window): Pane {
    const pane = this.create(row, window);
    this.column.values[row] = insert(this.column.values[row], pane);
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
    pane.moveTo(window);
    this.setTree(insert(others, pane));
  }

  get(): unknown {
    return this.current.contents;
  }

  set(contents: unknown): void {
    if (this.services.journal !== undefined) this.noteUndo(this.set, this.current.contents);
    this.current.contents = contents;
  }

  asList<T>(): Cell<T[]> {
    return this as Cell<unknown> as Cell<T[]>;
  }

  private create(row: number, window: Window): Pane {
    return this.pool.take()?.reset(row, window) ?? new Pane(row, window);
  }

  /** Trees change in place, so the journal cannot just put an earlier root back. */
  private setTree(tree: Tree<Pane>): void {
    this.column.values[this.table.row] = tree;
  }

  private noteUndo<T>(undo: (argument: T) => unknown, argument: T): void {
    this.services.journal?.onUndo(() => undo.call(this, argument));
  }
}
