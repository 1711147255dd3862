import type { DataStream, SingleOutputStreamOperator, StreamExecutionEnvironment } from "../api";
import { badArgument, checkText } from "../util/arguments";
import type { PTransform } from "./pcollection";

interface Step {
  readonly name: string;
  /** The user chose the name, and it is not numbered: it outlasts changes to the pipeline. */
  readonly isStable: boolean;
}

/** What the parts of a pipeline share while it is built: the environment, and the names of its steps. */
export class Scope {
  /** The output of the last operator that was added. */
  last: DataStream<unknown> | undefined = undefined;
  private readonly path: Step[] = [];
  private readonly timesUsed = new Map<string, number>();

  constructor(readonly env: StreamExecutionEnvironment) {}

  /** The name of the transform being applied, after those of the composites around it. */
  get name(): string {
    return this.path.at(-1)?.name ?? "Transform";
  }

  /** Does the work of every `apply`, whose arguments are a transform, or a name and a transform. */
  expand<Out>(input: unknown, args: readonly unknown[]): Out {
    const step = args.at(-1) as PTransform<unknown, Out> & { label?: unknown };
    if (typeof step?.expand !== "function") {
      const remedy = "Wrap a function in ParDo.of(fn) or MapElements.via(fn).";
      throw badArgument("The last argument of apply", "a PTransform", step, remedy);
    }
    const className = step.constructor?.name === "Object" ? "" : step.constructor?.name;
    const label = typeof step.label === "string" ? step.label : className || "Transform";
    const own = args.length > 1 ? checkText("The name of a transform", args[0] as string) : label;
    const wanted = this.path.length > 0 ? `${this.name}/${own}` : own;
    const name = this.unique(wanted);
    this.path.push({ name, isStable: args.length > 1 && name === wanted });
    try {
      return step.expand(input);
    } finally {
      this.path.pop();
    }
  }

  /**
   * Names an operator after the transform being applied, and makes a stable name its uid. `part`
   * tells the transform's several operators apart.
   */
  named<T>(operator: SingleOutputStreamOperator<T>, part?: string): SingleOutputStreamOperator<T> {
    const name = part === undefined ? this.name : `${this.name}/${part}`;
    if (this.path.at(-1)?.isStable && !this.env.builder.hasUid(name)) operator.uid(name);
    return (this.last = operator.name(name));
  }

  /** Refuses a collection or a view that was made elsewhere. */
  checkOwn(other: Scope): void {
    if (other.env === this.env) return;
    throw new TypeError(`"${this.name}" was given a collection of another pipeline. Use one.`);
  }

  private unique(name: string): string {
    const count = (this.timesUsed.get(name) ?? 0) + 1;
    this.timesUsed.set(name, count);
    return count === 1 ? name : `${name} ${count}`;
  }
}
