/**
 * Pattern matching, as in Flink CEP: sequences of records, with timeouts as side outputs.
 * @packageDocumentation
 */
export { IterativeCondition, SimpleCondition } from "./conditions";
export { PatternProcessFunction } from "./functions";
export type {
  PatternFlatSelectFunction,
  PatternFlatTimeoutFunction,
  PatternSelectFunction,
  PatternTimeoutFunction,
  TimedOutPartialMatchHandler,
} from "./functions";
export type { Match, StepRecords } from "./match";
export { Pattern, WithinType, type MatchOf, type TimedOutMatchOf } from "./pattern";
export { CEP, type PatternStream } from "./pattern-stream";
export { AfterMatchSkipStrategy, type SkipToStep } from "./skip-strategy";
