import { isGenerationRefusal, warmUpAt } from "../../util/warm-up";
import { explain } from "../refusal";
import type { GeneralCopier } from "./general-copier";
import {
  generateCopier,
  type CopierHelpers,
  type CopyObject,
  type GeneratedCopier,
} from "./generated-copier";
import { isSameShape, shapeOf, type Shape } from "./shape";

/** Generating code costs more than it saves on fewer objects than this. */
const GENERATE_AFTER_OBJECTS = 320;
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
    if (--this.countdown < SAMPLE_SIZE && this.observe(value)) return this.copy(value);
    return this.edge.general.copy(value, this.depth);
  };
  copy = this.copyUnknown;
  flatCopierOf: GeneratedCopier["flatCopierOf"] = noCopier;

  private countdown = warmUpAt(GENERATE_AFTER_OBJECTS);
  private readonly sampleSize = Math.min(SAMPLE_SIZE, this.countdown);
  private wait = this.countdown - this.sampleSize;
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

  /** Adds the object to the sample. True if that led to code for more shapes. */
  private observe(value: object): boolean {
    const mayLearn =
      this.depth < MAX_LEARNING_DEPTH &&
      this.shapes.length < MAX_SHAPES &&
      this.edge.generations < MAX_GENERATIONS_PER_EDGE;
    const shape = mayLearn ? shapeOf(value, this.edge.general.registry) : undefined;
    if (shape !== undefined) this.sample.push(shape);
    if (this.countdown > 0) return false;
    const { sample } = this;
    this.sample = [];
    this.wait = Math.min(this.wait * 4, 2 ** 20);
    this.countdown = this.wait + this.sampleSize;
    return this.learn(sample);
  }

  private learn(sample: readonly Shape[]): boolean {
    const repeats = (shape: Shape) =>
      this.sampleSize === 1 || sample.some((s) => s !== shape && isSameShape(s, shape));
    const known = this.shapes.length;
    for (const shape of sample) {
      const isNew = !this.shapes.some((other) => isSameShape(other, shape));
      if (isNew && this.shapes.length < MAX_SHAPES && repeats(shape)) this.shapes.push(shape);
    }
    if (this.shapes.length === known) return false;
    this.generate();
    return true;
  }

  private generate(): void {
    try {
      const serial = [this.edge.family, this.edge.generations];
      const helpers: CopierHelpers = {
        partFor: (name) => this.partFor(name),
        copyUnknown: this.copyUnknown,
        copyFromHole: (source, target, index) =>
          this.edge.general.copyFromHole(source, target, index, this.depth + 1),
      };
      Object.assign(this, generateCopier(this.shapes, helpers, serial));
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
