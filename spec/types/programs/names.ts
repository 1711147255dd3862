// Names that programs rely on. None may disappear.
import type * as distributary from "distributary";

export type Values = Pick<
  typeof distributary,
  | "AbstractRichFunction"
  | "AggregatingStateDescriptor"
  | "BroadcastProcessFunction"
  | "BroadcastStream"
  | "CoProcessFunction"
  | "ContinuousEventTimeTrigger"
  | "ContinuousProcessingTimeTrigger"
  | "CountEvictor"
  | "CountTrigger"
  | "DataStream"
  | "DataStreamSource"
  | "DeltaEvictor"
  | "DeltaTrigger"
  | "Duration"
  | "EventTimeSessionWindows"
  | "EventTimeTrigger"
  | "Evictor"
  | "FileSink"
  | "FileSource"
  | "GlobalWindow"
  | "GlobalWindows"
  | "KeyedBroadcastProcessFunction"
  | "KeyedCoProcessFunction"
  | "KeyedProcessFunction"
  | "KeyedStream"
  | "ListStateDescriptor"
  | "MAX_TIMESTAMP"
  | "MIN_TIMESTAMP"
  | "MapStateDescriptor"
  | "OutputTag"
  | "ProcessAllWindowFunction"
  | "ProcessFunction"
  | "ProcessJoinFunction"
  | "ProcessWindowFunction"
  | "ProcessingTimeSessionWindows"
  | "ProcessingTimeTrigger"
  | "ProcessingTimeoutTrigger"
  | "PurgingTrigger"
  | "ReducingStateDescriptor"
  | "SideInput"
  | "SingleOutputStreamOperator"
  | "SlidingEventTimeWindows"
  | "SlidingProcessingTimeWindows"
  | "StateDescriptor"
  | "StateTtlConfig"
  | "StreamExecutionEnvironment"
  | "TimeDomain"
  | "TimeEvictor"
  | "TimeWindow"
  | "Trigger"
  | "TumblingEventTimeWindows"
  | "TumblingProcessingTimeWindows"
  | "ValueStateDescriptor"
  | "WatermarkStrategy"
  | "Window"
  | "WindowAssigner"
>;

export type {
  AggregateFunction,
  AggregatingState,
  AllWindowedStream,
  AsyncContext,
  AsyncOptions,
  BroadcastConnectedStream,
  BroadcastState,
  Collected,
  Collector,
  ConnectedStreams,
  DataStreamSink,
  EnvironmentOptions,
  ExecutionConfig,
  FailedRecord,
  FilterFunction,
  FlatMapFunction,
  IntervalJoined,
  JobClient,
  JobExecutionResult,
  KeyedBroadcastConnectedStream,
  KeyedConnectedStreams,
  KeyedStateStore,
  ListState,
  MapFunction,
  MapState,
  OpenContext,
  OperatorCounts,
  ReadOnlyBroadcastState,
  ReduceFunction,
  ReducingState,
  RuntimeContext,
  SideChannels,
  Sink,
  Source,
  Streams,
  TimerService,
  ValueState,
  WindowedStream,
} from "distributary";
