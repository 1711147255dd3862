import { isGenerationRefusal } from "../../util/code-generation";
import { explain } from "../refusal";
import type { GeneralCopier } from "./general-copier";
import { generateCopier, type CopyObject, type GeneratedCopier } from "./generated-copier";
import { isSameShape, shapeOf, type Shape } from "./shape";

/** A short job ends before generated code would pay for its making. */
const FIRST_WAIT = 256;
const SAMPLE_SIZE = 64;
const MAX_SHAPES = 16;
const MAX_LEARNING_DEPTH = 6;
const MAX_GENERATIONS_PER_EDGE = 128;

const noCopier = (): undefined => undefined;

/** What the copiers of one edge share. */
export interface Edge {
  readonly general: GeneralCopier;
  /** Edges of one family share the code for the same shapes. */
  readonly family: number;
  generations: number;
}

/**
 * Copies the objects at one place in the records of an edge: the records themselves, a field, or
 * the elements of an array. It starts with the general copier, samples what that is given, and
 * generates code for the shapes that repeat. Each wait for the next sample is longer, so objects
 * with no steady shape cost next to nothing extra.
 */
export class LearningCopier implements GeneratedCopier {
  private readonly copyUnknown: CopyObject = (value) => {
    if (--this.countdown < SAMPLE_SIZE) this.observe(value);
    return this.edge.general.copy(value, this.depth);
  };
  copy = this.copyUnknown;
  flatCopierOf: GeneratedCopier["flatCopierOf"] = noCopier;

  private wait = FIRST_WAIT;
  private countdown = FIRST_WAIT + SAMPLE_SIZE;
  private sample: Shape[] = [];
  private shapes: Shape[] = [];
  private parts: Map<string | undefined, LearningCopier> | undefined = undefined;

  constructor(
    private readonly edge: Edge,
    private readonly depth: number,
    private readonly whole?: LearningCopier,
  ) {}

  explain(thrown: unknown, value: unknown): unknown {
    return explain(thrown, value, this.edge.general);
  }

  private observe(value: object): void {
    const mayLearn =
      this.depth < MAX_LEARNING_DEPTH &&
      this.shapes.length < MAX_SHAPES &&
      this.edge.generations < MAX_GENERATIONS_PER_EDGE;
    const shape = mayLearn ? shapeOf(value, this.edge.general.registry) : undefined;
    if (shape !== undefined) this.sample.push(shape);
    if (this.countdown > 0) return;
    this.learn(this.sample);
    this.sample = [];
    this.wait = Math.min(this.wait * 4, 2 ** 20);
    this.countdown = this.wait + SAMPLE_SIZE;
  }

  private learn(sample: readonly Shape[]): void {
    const repeats = (shape: Shape) => sample.some((s) => s !== shape && isSameShape(s, shape));
    const known = this.shapes.length;
    for (const shape of sample) {
      const isNew = !this.shapes.some((other) => isSameShape(other, shape));
      if (isNew && this.shapes.length < MAX_SHAPES && repeats(shape)) this.shapes.push(shape);
    }
    if (this.shapes.length > known) this.generate();
  }

  private generate(): void {
    try {
      const serial = [this.edge.family, this.edge.generations];
      Object.assign(
        this,
        generateCopier(this.shapes, (name) => this.partFor(name), this.copyUnknown, serial),
      );
      this.edge.generations++;
      // V8 inlines a call only if it has seen no other target there.
      this.whole?.generate();
    } catch (error) {
      if (!isGenerationRefusal(error)) throw error;
      this.edge.generations = MAX_GENERATIONS_PER_EDGE;
    }
  }

  private partFor(name: string | undefined): LearningCopier {
    this.parts ??= new Map();
    let part = this.parts.get(name);
    if (part === undefined) {
      this.parts.set(name, (part = new LearningCopier(this.edge, this.depth + 1, this)));
    }
    return part;
  }
}
