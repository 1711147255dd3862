import { refusePromise } from "./promises";

/**
 * Code that is put together from the engine's own fragments. Values never become text: the code
 * refers to them as constants, so nothing of a user's records or functions can enter it.
 */
export class Template {
  private readonly constants = new Map<unknown, string>();

  /** The name by which the code knows a value. */
  readonly refer = (constant: unknown): string => {
    if (!this.constants.has(constant)) this.constants.set(constant, `c${this.constants.size}`);
    return this.constants.get(constant)!;
  };

  /** A statement that does to a variable what `synchronous` does. */
  synchronous(variable: string): string {
    const isObject = `typeof ${variable} === "object" && ${variable} !== null`;
    const refuse = `${this.refer(refusePromise)}(${variable});`;
    return `if (${isObject} && typeof ${variable}.then === "function") ${refuse}`;
  }

  /**
   * Runs statements, and gives what they return. V8 shares what it learns of code among identical
   * sources. Throws an `EvalError` where code generation is disallowed.
   */
  run<T>(body: string): T {
    const names = [...this.constants.values()].join(", ");
    const link = new Function("constants", `"use strict"; const [${names}] = constants; ${body}`);
    return (link as (constants: unknown[]) => T)([...this.constants.keys()]);
  }
}
