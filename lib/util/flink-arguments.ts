// Arguments that Flink's methods have and ours lack. The types refuse them, but tsx checks no types.

const notes = new WeakMap<object, string>();

/** Notes that a call dropped an argument that matters. An operator made from `owner` will warn of it. */
export function noteIgnored<T extends object>(owner: T, message: string): T {
  notes.set(owner, message);
  return owner;
}

/** What `noteIgnored` was told about an object. */
export function ignoredBy(owner: object): string | undefined {
  return notes.get(owner);
}

const TYPE_NAMES = /^(String|Number|Boolean|BigInt|Object|Array|Map|Set|Date)$/;

/** Whether an argument stands where Java has a `Class` or a `TypeInformation`, as `String` may. */
export function isType(argument: unknown): argument is abstract new () => unknown {
  if (typeof argument !== "function") return false;
  // The prototype of a class, built in or not, is read-only.
  return Object.getOwnPropertyDescriptor(argument, "prototype")?.writable === false;
}

/** Whether it is a built-in class, which unlike a user's class is no mistake for an instance. */
export function isBuiltInType(argument: unknown): boolean {
  return isType(argument) && TYPE_NAMES.test(argument.name);
}

/** The arguments of `fromElements(type, ...values)` or `fromData(values, type)`, without the type. */
export function withoutType<T>(args: T[]): T[] {
  const describes = (type: unknown, values: unknown): boolean =>
    isType(type) &&
    Array.isArray(values) &&
    values.length > 0 &&
    values.every((value) => typeof value !== "function" && Object(value) instanceof type);
  if (isType(args[0]) && describes(args[0], args.slice(1))) return args.slice(1);
  return args.length === 2 && describes(args[1], args[0]) ? [args[0]] : args;
}
