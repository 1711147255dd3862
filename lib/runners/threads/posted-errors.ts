import { JobExecutionError } from "../../runtime/reporting/errors";
import { describe, messageOf } from "../../util/describe";
import type { Codec } from "../../values/codec/codec";

/** An error on its way to another thread. Node's own cloning would lose its fields. */
export interface PostedError {
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly fields: readonly [name: string, value: string | PostedError, enumerable: boolean][];
}

const DEEPEST_CAUSE = 8;
const TYPES: readonly ErrorConstructor[] = [TypeError, RangeError, SyntaxError, ReferenceError];

export function postError(thrown: unknown, codec: Codec, depth = 0): PostedError {
  const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown));
  const fields = Object.entries(Object.getOwnPropertyDescriptors(error))
    .filter(([name]) => !["name", "message", "stack"].includes(name))
    .map(([name, { value, enumerable }]): PostedError["fields"][number] => [
      name,
      postValue(value, codec, depth),
      enumerable!,
    ]);
  return { name: String(error.name), message: String(error.message), stack: error.stack, fields };
}

/** A value that cannot be stored is replaced by its description. */
function postValue(value: unknown, codec: Codec, depth: number): string | PostedError {
  const isError = value instanceof Error && depth < DEEPEST_CAUSE;
  try {
    // The codec keeps a class that is registered.
    if (!isError || codec.types.nameOf(value) !== undefined) return codec.encode(value);
  } catch {
    if (!isError) return codec.encode(describe(value));
  }
  return postError(value, codec, depth + 1);
}

export function reviveError({ name, message, stack, fields }: PostedError, codec: Codec): Error {
  const Type = [JobExecutionError, ...TYPES].find((type) => type.name === name) ?? Error;
  const error = new Type(message);
  const define = (field: string, value: unknown, enumerable = false) =>
    Object.defineProperty(error, field, { value, enumerable, writable: true, configurable: true });
  if (error.name !== name) define("name", name);
  define("stack", stack);
  for (const [field, value, enumerable] of fields)
    define(
      field,
      typeof value === "string" ? codec.decode(value) : reviveError(value, codec),
      enumerable,
    );
  return error;
}
