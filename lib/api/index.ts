// The stream classes come first: see streams.ts.
export { DataStream, DataStreamSource, KeyedStream, SingleOutputStreamOperator } from "./streams";
export type { AllWindowedStream } from "./windowed-stream";
export { BroadcastStream } from "./broadcast-stream";
export type { BroadcastConnectedStream, KeyedBroadcastConnectedStream } from "./broadcast-stream";
export type { CheckpointConfig, CheckpointOptions, RestoreOptions } from "./checkpoint-config";
export type { ConnectedStreams, KeyedConnectedStreams } from "./connected-streams";
export type { DataStreamSink } from "./data-stream-sink";
export { StreamExecutionEnvironment } from "./environment";
export type { DiskStateBackendOptions, EnvironmentOptions } from "./environment-options";
export type { ExecutionConfig } from "./execution-config";
export { RestartStrategies, type RestartStrategy } from "./restart-strategies";
export type { Branches, Collected, KeySelector, Streams } from "./types";
export type { TypeOptions } from "../values/type-registry";
export type { WindowedStream } from "./windowed-stream";
export { AsyncDataStream } from "./async-data-stream";
export type { IntervalJoin, IntervalJoined } from "./interval-join";
export type { Partitioner } from "./partitioner";
export type { CoGroupedWindows, JoinedWindows, JoinSteps } from "./window-join";
