import type { FilterSpec, MapSpec, SplitSpec } from "../../graph/operator-spec";
import type { Timestamp } from "../../time/timestamps";
import { synchronous } from "../../util/promises";
import type { Template } from "../../util/template";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import { inlineOutput, type Output } from "../core/outputs";

export class InputOperator extends Operator {
  record(value: unknown, timestamp: Timestamp): void {
    this.outputs.main.record(value, timestamp);
  }
}

export class MapOperator extends Operator {
  private readonly maps: MapSpec["maps"];
  private readonly next: Output;

  constructor(context: OperatorContext, { maps }: MapSpec) {
    super(context);
    this.maps = maps;
    this.next = context.outputs.main;
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const map = this.maps[input];
    this.next.record(synchronous(map(value)), timestamp);
  }

  inlineRecord(template: Template, input: number): string {
    return `
      const result = ${template.refer(this.maps[input])}(value);
      ${template.synchronous("result")}
      ${inlineOutput(template, this.next, "result, timestamp")}`;
  }
}

export class FilterOperator extends Operator {
  private readonly keep: FilterSpec["keep"];
  private readonly next: Output;

  constructor(context: OperatorContext, { keep }: FilterSpec) {
    super(context);
    this.keep = keep;
    this.next = context.outputs.main;
  }

  record(value: unknown, timestamp: Timestamp): void {
    const { keep } = this;
    if (synchronous(keep(value))) this.next.record(value, timestamp);
  }

  inlineRecord(template: Template): string {
    return `
      const isKept = ${template.refer(this.keep)}(value);
      ${template.synchronous("isKept")}
      if (isKept) { ${inlineOutput(template, this.next, "value, timestamp")} }`;
  }
}

export class SplitOperator extends Operator {
  private readonly branches: { accepts: (value: unknown) => unknown; output: Output }[];
  private readonly rest: Output;

  constructor(context: OperatorContext, { branches, rest }: SplitSpec) {
    super(context);
    const { outputs } = context;
    this.branches = branches.map(({ accepts, tag }) => ({ accepts, output: outputs.side(tag) }));
    this.rest = outputs.side(rest);
  }

  record(value: unknown, timestamp: Timestamp): void {
    for (const { accepts, output } of this.branches) {
      if (synchronous(accepts(value))) return output.record(value, timestamp);
    }
    this.rest.record(value, timestamp);
  }

  inlineRecord(template: Template): string {
    const emit = (output: Output) => inlineOutput(template, output, "value, timestamp");
    const branches = this.branches.map(
      ({ accepts, output }) => `
        isTaken = ${template.refer(accepts)}(value);
        ${template.synchronous("isTaken")}
        if (isTaken) { ${emit(output)} break branches; }`,
    );
    return `branches: { let isTaken; ${branches.join("")} ${emit(this.rest)} }`;
  }
}
