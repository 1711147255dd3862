type Method = (...args: never[]) => unknown;

let copiesMade = 0;

/** Turns the method into an arrow function of one object, in which `this` is a constant. */
function recompile(object: object, method: Method): Method {
  const [, name, parameters, body] = /^([\w$]+)\s*(\([^)]*\))(.*)$/s.exec(method.toString())!;
  // V8 shares what it has learnt between identical sources, so each gets a number.
  const source = `"use strict"; return { ${name}: ${parameters} => ${body} }; // ${copiesMade++}`;
  return (new Function(source).call(object) as Record<string, Method>)[name];
}

class Canary {
  echo(value?: { it?: number }): number | undefined {
    return value?.it;
  }
}

/** Not where code generation is disallowed, or a tool such as a coverage counter has rewritten our code. */
function canRecompile(): boolean {
  try {
    return (recompile(new Canary(), Canary.prototype.echo) as Canary["echo"])({ it: 1 }) === 1;
  } catch {
    return false;
  }
}

let isPossible: boolean | undefined;

/**
 * Gives an object a copy of one of its methods, compiled anew from the same source and bound to it.
 * Nothing happens if it has one already, or none can be made.
 *
 * V8 optimises a function for the callees that it has seen. A method that all operators share sees
 * every user function and every neighbour, so none is inlined. A copy sees only its own, and the
 * fields that never change are constants to it. So a chain of copies comes close to a hand-written loop.
 *
 * The copy loses its module's scope: the method may use only `this`, its parameters and globals.
 * Nor may it hold a named closure, which a bundler may wrap in a helper from that scope.
 */
export function giveOwnCode<Name extends string>(object: Record<Name, Method>, name: Name): void {
  if (Object.hasOwn(object, name) || !(isPossible ??= canRecompile())) return;
  object[name] = recompile(object, object[name]);
}
