import type { Presentation } from "../../graph/view-spec";
import { checkPair, Presented } from "./presented";
import { View, type ViewSetting } from "./view";

/** A view that presents records: those of a whole stream, or those of each window. */
export abstract class RecordsView<Kind extends Presentation> extends View {
  constructor(
    setting: ViewSetting,
    protected readonly kind: Kind,
  ) {
    super(setting);
  }

  protected check(record: unknown): void {
    const { shape } = this.kind;
    if (shape === "map" || shape === "multimap") checkPair(this.name, record);
  }

  protected present(records: readonly unknown[], instant?: number): Presented {
    const { fallback } = this;
    const { shape, ofNothing } = this.kind;
    const emptyValue = fallback
      ? () => fallback.value
      : ofNothing && (() => this.adopt(ofNothing()));
    return new Presented(records, shape, () => this.describe(instant), emptyValue);
  }
}
