import { partitioningOf } from "../../graph/outline";
import {
  edgesInto,
  mainEdgesInto,
  upstreamOf,
  type Plan,
  type PlannedEdge,
  type PlannedNode,
} from "../../graph/plan";
import { cutIntoStages } from "../../graph/stages";
import { lacksWatermarks } from "../../runtime/diagnoses/event-time";
import { timeKeepersOf } from "../../runtime/sources/reading-order";
import { Ring } from "./ring";
import { SharedAlignment } from "./shared-alignment";
import { Signals } from "./signals";

/** What one thread may have queued for one operator, over all the threads that it sends to. */
const QUEUED_BYTES = 2 * 1024 * 1024;
const SMALLEST_RING = 64 * 1024;

/** The memory that the threads of one attempt share. It can be posted to a worker. */
export interface SharedMemory {
  readonly signals: SharedArrayBuffer;
  readonly alignment: SharedArrayBuffer;
  readonly links: readonly LinkMemory[];
}

interface LinkMemory {
  readonly sender: number;
  readonly receiver: number;
  /** The index of the operator that it leads to. */
  readonly node: number;
  readonly ring: SharedArrayBuffer;
}

/**
 * Which threads run each operator. The workers are numbered from 0, and each runs the instance of its
 * number, if the operator's stage is that wide. The main thread comes last, and runs only the sinks
 * that collect records for the program.
 */
export class ThreadLayout {
  /** All edges of the job. A batch names one by its place here, plus their number for combined records. */
  readonly edges: readonly PlannedEdge[];
  private readonly threads = new Map<PlannedNode, number[]>();

  constructor(
    readonly plan: Plan,
    readonly workers: number,
  ) {
    this.edges = plan.nodes.flatMap(edgesInto);
    for (const { nodes, parallelism = workers } of cutIntoStages(plan)) {
      const length = isReadByOne(nodes[0]) ? 1 : Math.min(parallelism, workers);
      const threads = Array.from({ length }, (_, index) => index);
      for (const node of nodes) {
        const { spec } = node.declared;
        this.threads.set(node, spec.kind === "sink" && spec.collects ? [workers] : threads);
      }
    }
  }

  /** By the number of the instance. */
  threadsOf(node: PlannedNode): readonly number[] {
    return this.threads.get(node)!;
  }

  nodesOf(thread: number): PlannedNode[] {
    return this.plan.nodes.filter((node) => this.threadsOf(node).includes(thread));
  }

  /** Whether its records may change threads. Any other edge is a plain call. */
  isExchanged(edge: PlannedEdge): boolean {
    const [senders, receivers] = [this.threadsOf(edge.from), this.threadsOf(edge.to)];
    if (senders.length !== receivers.length || senders[0] !== receivers[0]) return true;
    return receivers.length > 1 && partitioningOf(edge) !== "forward";
  }

  /** Whether records may have changed threads on their way to the operator's main inputs. */
  followsExchange(node: PlannedNode): boolean {
    const before = upstreamOf(mainEdgesInto(node), mainEdgesInto);
    return [node, ...before].flatMap(mainEdgesInto).some((edge) => this.isExchanged(edge));
  }

  allocate(): SharedMemory {
    const links = this.plan.nodes.flatMap((node) => {
      const edges = edgesInto(node).filter((edge) => this.isExchanged(edge));
      const receivers = this.threadsOf(node);
      const share = QUEUED_BYTES / Math.max(receivers.length - 1, 1);
      const capacity = Math.max(2 ** Math.floor(Math.log2(share)), SMALLEST_RING);
      return [...new Set(edges.flatMap(({ from }) => this.threadsOf(from)))].flatMap((sender) =>
        receivers
          .filter((receiver) => receiver !== sender)
          .map((receiver) => ({
            sender,
            receiver,
            node: node.index,
            ring: Ring.allocate(capacity),
          })),
      );
    });
    const alignment = SharedAlignment.allocate(this.plan, this.workers);
    return { signals: Signals.allocate(this.workers + 1), alignment, links };
  }
}

function isReadByOne(node: PlannedNode): boolean {
  const { spec, placement } = node.declared;
  if (spec.kind !== "source") return false;
  const { embeddedOnly, finiteSplits, discoverEveryMs, bounded } = spec.source;
  if (embeddedOnly !== undefined) return true;
  // Each thread would find its files of a watched folder at another moment. Between them, it would
  // either hold event time back, or be idle while another thread's newer file makes its next one late.
  const isWatched = finiteSplits === true && discoverEveryMs !== undefined && !bounded;
  const keepsTime = ![node, ...timeKeepersOf(node)].every(lacksWatermarks);
  return isWatched && keepsTime && placement.parallelism === undefined;
}
