import { GeneralCopier } from "./general-copier";
import { explain } from "./refusal";
import type { TypeRegistry } from "./type-registry";

export type Copier = <T>(value: T) => T;

/** Makes a deep copier for one edge of a job. */
export function createCopier(types: TypeRegistry): Copier {
  const general = new GeneralCopier(types);
  return <T>(value: T): T => {
    if (typeof value !== "object" || value === null) return value;
    try {
      return general.copy(value, 0) as T;
    } catch (thrown) {
      throw explain(thrown, value, general);
    }
  };
}
