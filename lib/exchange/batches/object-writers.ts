import { Template } from "../../util/template";
import { fitsLiteral, isGenerationRefusal } from "../../util/warm-up";

/** Writes a plain object that has just the expected fields. For any other it only returns `false`. */
export type WriteObject = (value: object) => boolean;

/** What the generated code calls. `Shape` is whatever the writer knows a shape by. */
export interface FieldWriter<Shape> {
  beginObject(shape: Shape): void;
  number(value: number): void;
  string(value: string): void;
  value(value: unknown, depth: number): void;
}

/** Keeps V8 from sharing what it learns of one writer's records with another. */
let serial = 0;

/**
 * Code for the records of one shape. No field is read until the shape is certain, and then each once,
 * in order. The only data in the code are field names, each as a string literal from `JSON.stringify`.
 */
export function generateWriter<Shape>(
  names: readonly string[],
  shape: Shape,
  fieldWriter: FieldWriter<Shape>,
): WriteObject | undefined {
  if (names.length === 0 || !fitsLiteral(names)) return undefined;
  const template = new Template();
  const { refer } = template;
  const writer = refer(fieldWriter);
  const writeField = (name: string) => `
    field = value[${JSON.stringify(name)}];
    if (typeof field === "number") ${writer}.number(field);
    else if (typeof field === "string") ${writer}.string(field);
    else ${writer}.value(field, 1);`;
  try {
    // The `in` shows V8 the hidden class, from which it knows the prototype.
    return template.run(`
      return function write${serial++}(value) {
        if (!(${JSON.stringify(names[0])} in value)) return false;
        if (${refer(Object.getPrototypeOf)}(value) !== ${refer(Object.prototype)}) return false;
        let count = 0, field;
        for (const name in value) if (name !== ${refer(names)}[count++]) return false;
        if (count !== ${names.length}) return false;
        ${writer}.beginObject(${refer(shape)});
        ${names.map(writeField).join("")}
        return true;
      };`);
  } catch (error) {
    if (!isGenerationRefusal(error)) throw error;
    return undefined;
  }
}
