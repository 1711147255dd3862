import type { KeyedStateStore } from "../state/descriptors";

/** What a rich function can ask of its operator. State needs a keyed stream. */
export interface RuntimeContext extends KeyedStateStore {
  getTaskInfo(): TaskInfo;
}

/** Which instance of which operator a function runs in. */
export interface TaskInfo {
  getTaskName(): string;
  getIndexOfThisSubtask(): number;
  getNumberOfParallelSubtasks(): number;
}
