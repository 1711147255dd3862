import { types } from "node:util";
import { Aggregating, Reducing, type AggregateFunction, type Fold } from "../state/fold";
import { badArgument, checkFunction } from "../util/arguments";

// A user function is a subclass, an object with the same methods, or its one method alone.

export type Callback = (...args: unknown[]) => unknown;

/** The function's one required method, ready to call. `call` names the API call, for errors. */
export function mainMethod(call: string, fn: unknown, name: string, remedy?: string): Callback {
  if (typeof fn === "function") return notAGenerator(name, notAClass(call, fn as Callback));
  const method = optionalMethod(fn, name);
  if (method) return method;
  throw badArgument(
    `The argument of ${call}`,
    `a function, or an object with a method ${name}`,
    fn,
    remedy,
  );
}

/** The methods of a function that has several, given as one object or as that many callbacks. */
export function methods(
  call: string,
  given: readonly unknown[],
  names: readonly string[],
): Callback[] {
  // After an object with all the methods, a further argument is Flink's type information.
  if (given.length === names.length && !names.every((name) => optionalMethod(given[0], name)))
    return given.map((fn, index) => mainMethod(call, fn, names[index]));
  return names.map((name) => {
    const method = optionalMethod(given[0], name);
    if (method) return method;
    throw badArgument(
      `The argument of ${call}`,
      `an object with the methods ${names.join(" and ")}`,
      given[0],
    );
  });
}

export function optionalMethod(fn: unknown, name: string): Callback | undefined {
  if (typeof fn !== "object" || fn === null) return undefined;
  const method = (fn as Record<string, unknown>)[name];
  return typeof method === "function"
    ? notAGenerator(name, method as Callback).bind(fn)
    : undefined;
}

export function keySelector(call: string, key: unknown): (value: unknown) => unknown {
  if (typeof key !== "string" && typeof key !== "number") return mainMethod(call, key, "getKey");
  const example = `(value) => value${typeof key === "number" ? `[${key}]` : `.${key}`}`;
  throw badArgument(`The argument of ${call}`, "a function", key, `Write ${example}.`);
}

export function reducing(fn: unknown): Fold {
  return new Reducing(mainMethod("reduce", fn, "reduce"));
}

export function aggregating(fn: unknown): Fold {
  const aggregate = fn as AggregateFunction<unknown, unknown, unknown>;
  for (const name of ["createAccumulator", "add", "getResult"] as const) {
    checkFunction(`The method ${name} of an AggregateFunction`, aggregate?.[name]);
  }
  return new Aggregating(aggregate);
}

/** A name such as "Map", or "Process(Router)" where the function or its class has one. */
export function nameWith(base: string, functions: readonly object[]): string {
  const names = functions.map((fn) => (typeof fn === "function" ? fn.name : fn?.constructor?.name));
  const name = names.findLast((given) => given && given !== "Object");
  return name ? `${base}(${name})` : base;
}

function notAClass(call: string, fn: Callback): Callback {
  const isClass = Object.getOwnPropertyDescriptor(fn, "prototype")?.writable === false;
  if (!isClass || !Function.prototype.toString.call(fn).startsWith("class")) return fn;
  throw badArgument(`The argument of ${call}`, "an instance", fn, `Write new ${fn.name}().`);
}

/** Its type passes for one that returns nothing, but its body would never run. */
function notAGenerator(name: string, fn: Callback): Callback {
  if (!types.isGeneratorFunction(fn) || /^(flatMap|map)/.test(name)) return fn;
  throw new TypeError(
    `${name} is a generator function, but nothing would read what it yields. Write an ordinary ` +
      `function that emits through its arguments. flatMap and fromIterable take generators.`,
  );
}
