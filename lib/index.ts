/**
 * The DataStream API: streams, side outputs, side inputs, state, time, windows and files.
 * @packageDocumentation
 */

// The public names of "distributary". Whatever is listed here stays for good.

export * from "./api";
export { JobCancellationError, JobExecutionError } from "./runtime/reporting/errors";
export type { OperatorCounts } from "./runtime/reporting/job-client";
export type { JobClient, JobExecutionResult } from "./runtime/reporting/job-client";
export { RuntimeExecutionMode, type JobWarning } from "./graph/job-settings";
export type { DashboardOptions } from "./dashboard/access";

// Side outputs and functions
export { OutputTag } from "./functions/output-tag";
export type { Collector, FailedRecord, SideChannels, TimerService } from "./functions/context";
export {
  BroadcastProcessFunction,
  KeyedBroadcastProcessFunction,
} from "./functions/broadcast-process-function";
export {
  CoProcessFunction,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  ProcessFunction,
} from "./functions/process-function";
export { AbstractRichFunction, type OpenContext } from "./functions/rich-function";
export type { RuntimeContext, TaskInfo } from "./functions/runtime-context";
export { DescriptiveStatisticsHistogram, MeterView, SimpleCounter } from "./functions/metrics";
export type {
  Gauge,
  Histogram,
  HistogramStatistics,
  Meter,
  MetricGroup,
} from "./functions/metrics";
export {
  RichCoFlatMapFunction,
  RichCoMapFunction,
  RichFilterFunction,
  RichFlatMapFunction,
  RichMapFunction,
  type CoFlatMapFunction,
  type CoMapFunction,
  type FilterFunction,
  type FlatMapFunction,
  type MapFunction,
} from "./functions/simple-functions";
export {
  ProcessAllWindowFunction,
  ProcessWindowFunction,
  RichAllWindowFunction,
  RichWindowFunction,
} from "./functions/window-function";
export type { AllWindowFunction, WindowFunction } from "./functions/window-function";
export { DoubleCounter, IntCounter, LongCounter } from "./functions/accumulators";
export type { Accumulator, Counter } from "./functions/accumulators";
export { RichAsyncFunction } from "./functions/async-function";
export type {
  AsyncContext,
  AsyncFunction,
  AsyncOptions,
  KeyedAsyncContext,
  KeyedAsyncTimerContext,
  ProcessAsyncOptions,
  AsyncRetryStrategy,
  ResultFuture,
} from "./functions/async-function";
export type {
  CheckpointedFunction,
  CheckpointListener,
  FunctionInitializationContext,
  FunctionSnapshotContext,
  OperatorStateStore,
} from "./functions/checkpointed-function";
export { ProcessJoinFunction } from "./functions/join-function";
export type {
  CoGroupFunction,
  FlatJoinFunction,
  JoinElement,
  JoinFunction,
} from "./functions/join-function";
export { RichSinkFunction, type SinkFunction } from "./functions/sink-function";
export { RichSourceFunction, type SourceFunction } from "./functions/source-function";

// Side inputs
export { SideInput, type Viewable, type ViewOptions } from "./api/side-input";
export type { ViewHandle } from "./functions/context";

// State
export {
  AggregatingStateDescriptor,
  ListStateDescriptor,
  MapStateDescriptor,
  ReducingStateDescriptor,
  StateDescriptor,
  ValueStateDescriptor,
  type KeyedStateStore,
} from "./state/descriptors";
export type { AggregateFunction, ReduceFunction } from "./state/fold";
export type {
  AggregatingState,
  BroadcastState,
  ListState,
  MapState,
  MapStateIterator,
  ReadOnlyBroadcastState,
  ReducingState,
  ValueState,
} from "./state/state";
export { StateTtlConfig } from "./state/ttl-config";

// Time
export type { Cancel, Clock } from "./time/clock";
export { Duration, MAX_TIMESTAMP, MIN_TIMESTAMP, TimeDomain } from "./time/timestamps";
export type { WatermarkGenerator, WatermarkOutput } from "./time/watermark-generator";
export { WatermarkStrategy } from "./functions/watermark-strategy";

// Windows
export { CalendarWindows, type CalendarUnit } from "./windows/assigners/calendar";
export { GlobalWindows } from "./windows/assigners/global";
export {
  EventTimeSessionWindows,
  ProcessingTimeSessionWindows,
} from "./windows/assigners/sessions";
export {
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "./windows/assigners/sliding";
export { Evictor, type TimestampedValue } from "./windows/evictor";
export { CountEvictor, DeltaEvictor, TimeEvictor } from "./windows/evictors";
export { Trigger, TriggerResult } from "./windows/trigger";
export {
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
} from "./windows/triggers/continuous";
export { CountTrigger } from "./windows/triggers/count";
export { DeltaTrigger } from "./windows/triggers/delta";
export { EventTimeTrigger, ProcessingTimeTrigger } from "./windows/triggers/end-of-window";
export { PurgingTrigger } from "./windows/triggers/purging";
export { ProcessingTimeoutTrigger } from "./windows/triggers/timeout";
export { GlobalWindow, TimeWindow, Window } from "./windows/window";
export { MergingWindowAssigner, WindowAssigner } from "./windows/window-assigner";

// Connectors
export type { Awaitable, ConnectorContext } from "./connectors/connector-context";
export * from "./connectors/files";
export { BatchSink, type BatchContext, type BatchSinkOptions } from "./connectors/batch/batch-sink";
export { DataGeneratorSource, RateLimiterStrategy } from "./connectors/basic/generator-source";
export type { IterableOptions } from "./connectors/basic/iterable-source";
export type { Barrier, Sink, SinkContext, SinkWriter } from "./connectors/sink";
export { UnreadableRecord } from "./connectors/source";
export type {
  RecordLocation,
  Source,
  SourceBatch,
  SourceContext,
  SourceReader,
  Split,
  SplitProgress,
  SplitReader,
} from "./connectors/source";
