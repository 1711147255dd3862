import { fitsLiteral, isGenerationRefusal, warmUpAt } from "../../util/warm-up";
import { setField, type Fields } from "../../values/kind";

/** Generating code costs more than it saves on fewer objects than this. */
const GENERATE_AFTER_OBJECTS = 1000;
/** Objects that are used as dictionaries can have any number of shapes. */
const MAX_REMEMBERED = 1000;

/** Gives the values of an object's fields, in order. */
interface FieldValues {
  read(): unknown;
}

type ReadObject = (values: FieldValues) => Fields;

/** Builds the objects of one shape: field by field at first, and by a literal once it proves common. */
export class ObjectReader {
  read: ReadObject = (values) => {
    const generated = --this.countdown === 0 && generate(this.names);
    if (generated) return (this.read = generated)(values);
    const fields: Fields = {};
    for (const name of this.names) setField(fields, name, values.read());
    return fields;
  };
  private countdown = warmUpAt(GENERATE_AFTER_OBJECTS);

  constructor(private readonly names: readonly string[]) {}
}

/** Keeps the readers of shapes from one batch to the next. */
export class ObjectReaders {
  private readonly known = new Map<string, ObjectReader>();

  /** @param shape The field names, as JSON. */
  of(shape: string): ObjectReader {
    let reader = this.known.get(shape);
    if (reader !== undefined) return reader;
    const names = JSON.parse(shape) as string[];
    reader = new ObjectReader(names);
    if (this.known.size < MAX_REMEMBERED && fitsLiteral(names)) this.known.set(shape, reader);
    return reader;
  }
}

/** The only data in the code are field names, each as a string literal from `JSON.stringify`. */
function generate(names: readonly string[]): ReadObject | undefined {
  if (!fitsLiteral(names)) return undefined;
  const fields = names.map((name) => `${JSON.stringify(name)}: values.read()`);
  try {
    return new Function("values", `"use strict"; return { ${fields.join(", ")} };`) as ReadObject;
  } catch (error) {
    if (!isGenerationRefusal(error)) throw error;
    return undefined;
  }
}
