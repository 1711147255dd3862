// These classes extend DataStream, whose methods return them. Importing all of them from here,
// and never from their own files, loads the base class first.
export { DataStream } from "./data-stream";
export { DataStreamSource, SingleOutputStreamOperator } from "./single-output-stream-operator";
export { KeyedStream } from "./keyed-stream";
