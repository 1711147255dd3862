import { join } from "node:path";

export const JOB_MANAGER = "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint";
export const TASK_MANAGER = "org.apache.flink.runtime.taskexecutor.TaskManagerRunner";

const LOOPBACK_OPTIONS = [
  "jobmanager.rpc.address",
  "jobmanager.bind-host",
  "rest.address",
  "rest.bind-address",
  "taskmanager.host",
  "taskmanager.bind-host",
];

/** Flink's start scripts work these out. Without them, each must be given. */
const TASK_MANAGER_MEMORY = {
  "framework.heap.size": "128m",
  "framework.off-heap.size": "128m",
  "task.heap.size": "1024m",
  "task.off-heap.size": "0b",
  "network.min": "128m",
  "network.max": "128m",
  "managed.size": "256m",
  "jvm-metaspace.size": "256m",
  "jvm-overhead.min": "192m",
  "jvm-overhead.max": "192m",
};

/** The packages of `java.base` that Flink reaches into. */
const OPENED_PACKAGES = [
  "java.io",
  "java.lang",
  "java.lang.reflect",
  "java.net",
  "java.nio",
  "java.text",
  "java.time",
  "java.util",
  "java.util.concurrent",
  "java.util.concurrent.atomic",
  "java.util.concurrent.locks",
  "sun.net.util",
  "sun.nio.ch",
];

/** The Flink options of a private cluster. */
export function localConfiguration(
  directory: string,
  ports: { rest: number; rpc: number },
  slots: number,
): Record<string, string | number> {
  const memory = Object.entries(TASK_MANAGER_MEMORY);
  return {
    ...Object.fromEntries(LOOPBACK_OPTIONS.map((option) => [option, "127.0.0.1"])),
    ...Object.fromEntries(memory.map(([part, size]) => [`taskmanager.memory.${part}`, size])),
    "jobmanager.rpc.port": ports.rpc,
    "rest.port": ports.rest,
    "taskmanager.numberOfTaskSlots": slots,
    "taskmanager.cpu.cores": 1,
    // A failed heartbeat is how the JobManager learns that a TaskManager has died.
    "heartbeat.interval": "1s",
    "web.refresh-interval": "500ms",
    "execution.checkpointing.dir": `file://${join(directory, "checkpoints")}`,
    "io.tmp.dirs": directory,
  };
}

export function jvmOptions(directory: string, log: string): string[] {
  return [
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    // The JVMs only pass bytes on, so the cores are better spent on Node than on optimising them.
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Djava.net.preferIPv4Stack=true",
    `-Djava.io.tmpdir=${directory}`,
    `-Dorg.slf4j.simpleLogger.logFile=${log}`,
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
  ];
}
