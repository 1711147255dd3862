import type { StateStore } from "../../state/state-store";

/** Runs one access to state with the key of the right call selected. */
export type Scope = <T>(access: () => T) => T;

/** These return something that reads the state later, perhaps after an `await`. */
const LAZY_METHODS = new Set<PropertyKey>([
  "entries",
  "keys",
  "values",
  "iterator",
  Symbol.iterator,
]);

/** A store whose handles run each of their methods in the scope. */
export function scopedStore(store: Pick<StateStore, "get">, scope: Scope): Pick<StateStore, "get"> {
  const handler: ProxyHandler<object> = {
    get(target, name) {
      const member: unknown = Reflect.get(target, name);
      if (typeof member !== "function" || name === "constructor") return member;
      return (...args: unknown[]): unknown => {
        const result: unknown = scope((): unknown => Reflect.apply(member, target, args));
        return LAZY_METHODS.has(name) ? new Proxy(result as object, handler) : result;
      };
    },
  };
  return {
    get: (descriptor, kind) => new Proxy(store.get(descriptor, kind) as object, handler) as never,
  };
}
