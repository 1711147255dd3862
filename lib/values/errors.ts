import { builtInNameOf, defineField, lineageOf, prototypeOf } from "./kind";

const ERROR_CLASSES = new Map<string | undefined, ErrorConstructor | AggregateErrorConstructor>(
  [
    Error,
    EvalError,
    RangeError,
    ReferenceError,
    SyntaxError,
    TypeError,
    URIError,
    AggregateError,
  ].map((type) => [type.name, type]),
);

/** The properties that belong to an error's value although they are not enumerable. */
const STANDARD_FIELDS = ["stack", "message", "cause", "errors", "name"];

/** The name of the nearest built-in class of an error. */
export function errorClassOf(error: Error): string {
  const names = lineageOf(prototypeOf(error)).map(builtInNameOf);
  return names.find((name) => ERROR_CLASSES.has(name)) ?? "Error";
}

export function errorPrototypeNamed(className: string): Error {
  return (ERROR_CLASSES.get(className) ?? Error).prototype;
}

/** A real error with these unlisted fields, and no other property. */
export function errorWith(prototype: object | null, unlisted: Iterable<[string, unknown]>): Error {
  const error = new Error();
  const fields = new Map(unlisted);
  if (!fields.has("stack")) delete error.stack;
  for (const [name, value] of fields) {
    // In newer versions of V8, an error's own stack is an accessor, and stays one.
    if (name === "stack") error.stack = value as string;
    else defineField(error, name, value, false);
  }
  return Object.setPrototypeOf(error, prototype) as Error;
}

/** The standard fields that an error has as its own, and that `Object.keys` does not list. */
export function unlistedFieldsOf(error: Error): string[] {
  return STANDARD_FIELDS.filter(
    (name) => Object.getOwnPropertyDescriptor(error, name)?.enumerable === false,
  );
}
