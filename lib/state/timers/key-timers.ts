import { Pool } from "../../util/collections/pool";
import type { Tree } from "../../util/collections/time-tree";
import type { StateServices } from "../cell";
import type { Column } from "../heap/column";
import type { KeyTable } from "../heap/key-table";
import type { Domain, SavedTimer, Timer, TimerOwner } from "./timer";
import { Timers } from "./timers";

class TimersOfKey implements TimerOwner {
  timers: Tree<Timer<this>> = undefined;

  constructor(public row: number) {}
}

/** Timers that belong to keys. Each fires with its key selected. */
export class KeyTimers {
  readonly all: Timers<TimersOfKey>;
  private readonly column: Column<TimersOfKey>;
  private readonly pool = new Pool<TimersOfKey>();

  constructor(
    private readonly table: KeyTable,
    services: StateServices,
    onTimer: (time: number, domain: Domain) => void,
  ) {
    const fire = ({ owner, time, rank }: Timer<TimersOfKey>): void => {
      table.selectRow(owner.row);
      if (this.dropIfEmpty(owner)) this.pool.give(owner);
      onTimer(time, rank);
      table.deselect();
    };
    this.all = new Timers({ fire }, services);
    this.column = table.addColumn<TimersOfKey>("timers", {
      save: (owner) => this.all.save(owner),
      load: (saved, row) => {
        const owner = new TimersOfKey(row);
        this.all.load(owner, saved as SavedTimer[]);
        return owner;
      },
    });
    this.all.finishLoading();
  }

  register(domain: Domain, time: number): void {
    let owner = this.column.get();
    if (owner === undefined) {
      owner = this.pool.take() ?? new TimersOfKey(0);
      owner.row = this.table.row;
      this.column.set(owner);
    }
    this.all.register(owner, domain, time);
  }

  delete(domain: Domain, time: number): void {
    const owner = this.column.get() ?? new TimersOfKey(this.table.row);
    this.all.delete(owner, domain, time);
    this.dropIfEmpty(owner);
  }

  private dropIfEmpty(owner: TimersOfKey): boolean {
    if (owner.timers !== undefined) return false;
    this.column.set(undefined);
    return true;
  }
}
