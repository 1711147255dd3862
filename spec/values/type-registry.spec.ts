import { Codec } from "../../lib/values/codec/codec";
import { TypeRegistry } from "../../lib/values/type-registry";
import { Point, Stranger } from "./examples";

const register = (type, name?) => () => new TypeRegistry().register(type, name);

test("a class may be registered twice, but a name serves one class", () => {
  const types = new TypeRegistry();
  types.register(Point);
  types.register(Point);
  expect(() => types.register(Stranger, "Point")).toThrow('two different classes named "Point"');
});

test("a renamed class reads what was stored under its old name", () => {
  const types = new TypeRegistry();
  types.register(Point, "Spot");
  const stored = new Codec(types).encode(new Point(1, 2));
  types.register(Point);
  expect(new Codec(types).decode(stored)).toStrictEqual(new Point(1, 2));
  expect(types.nameOf(new Point(1, 2))).toBe("Point");
});

test("what is not a named class is refused", () => {
  expect(register(class {})).toThrow("needs a name");
  expect(register(Point, "")).toThrow("needs a name");
  expect(register(() => 1)).toThrow("needs a class");
  expect(register(new Point(1, 2))).toThrow("needs a class, but got Point { x: 1, y: 2 }");
});

test("a class with state that cannot be copied is refused", () => {
  class Money {
    #cents = 0;
    format = () => `${this.#cents}`;
  }
  expect(register(Money)).toThrow("the private member #cents");
  expect(register(class Euros extends Money {})).toThrow("the private member #cents");
  expect(register(class Cache extends WeakMap {})).toThrow("the inner state of a WeakMap");
});

test("static private members, and a # in a string or comment, are no obstacle", () => {
  class Ticket {
    static #issued = 0;
    // Not this.#label.
    label = "this.#label";
    static next() {
      return ++this.#issued;
    }
  }
  expect(register(Ticket)).not.toThrow();
});
