import { EventClock } from "../../lib/state/event-clock";
import { HeapStateBackend } from "../../lib/state/heap/heap-backend";
import { Journal } from "../../lib/state/journal";
import { OperatorStateRegistry } from "../../lib/state/snapshot/operator-state-registry";
import { KeyTimers } from "../../lib/state/timers/key-timers";
import { EVENT_TIME } from "../../lib/state/timers/timer-service";

function setUp() {
  const copy = structuredClone;
  const journal = new Journal(copy);
  const registry = new OperatorStateRegistry(undefined as never, undefined);
  const backend = new HeapStateBackend(registry, {
    copy,
    journal,
    eventClock: new EventClock(),
    pace: { mustPause: () => false },
  } as never);
  const cell = backend.createCell("count");
  const fired = [];
  const timers = new KeyTimers(backend, (time) => fired.push([backend.currentKey(), time]));
  const begin = (key) => {
    journal.begin();
    backend.select(key);
  };
  const commit = () => {
    backend.deselect();
    journal.commit();
  };
  const valueOf = (key) => backend.inspect(key).find(({ name }) => name === "count")?.stored;
  return { backend, journal, cell, timers, fired, begin, commit, valueOf };
}

describe("calls that are under way together", () => {
  test("undoing one leaves the state and timers of the other", () => {
    const { backend, journal, cell, timers, fired, begin, commit, valueOf } = setUp();
    const [resumeA, resumeB] = ["a", "b"].map((key) => {
      begin(key);
      cell.set(1);
      timers.register(EVENT_TIME, 10);
      return backend.suspend();
    });
    expect(() => cell.get()).toThrow("no key was being processed");

    resumeA();
    expect(backend.currentKey()).toBe("a");
    cell.set(2);
    journal.rollBack();
    resumeB();
    cell.set(3);
    commit();
    timers.advanceWatermark(10);

    expect([valueOf("a"), valueOf("b")]).toEqual([undefined, 3]);
    expect(fired).toEqual([["b", 10]]);
  });

  test("a key that its call has emptied outlasts the freeing of empty keys", () => {
    const { backend, journal, cell, begin, commit, valueOf } = setUp();
    begin("a");
    cell.set(1);
    commit();
    begin("a");
    cell.set(undefined);
    const resume = backend.suspend();
    for (let key = 0; key < 5000; key++) {
      begin(key);
      commit();
    }

    resume();
    expect(backend.currentKey()).toBe("a");
    journal.rollBack();
    expect(valueOf("a")).toBe(1);
  });
});

test("the next snapshot is told of a tuple key whose row has been freed", () => {
  const { backend, cell, begin, commit } = setUp();
  begin([7, "a"]);
  cell.set(1);
  commit();
  backend.trackChanges();
  begin([7, "a"]);
  cell.set(undefined);
  commit();
  for (let key = 0; key < 2000; key++) {
    begin([key, "b"]);
    commit();
  }

  expect([...backend.changes.take().removedKeys]).toEqual([[7, "a"]]);
});
