import { ByteWriter } from "../../../exchange/batches/bytes";
import type { Layout } from "../../../exchange/layout";
import type { WarningOptions } from "../../../operators/core/operator-host";
import type { OperatorCounts } from "../../../runtime/reporting/job-client";
import { Warnings, type JobWarning } from "../../../runtime/reporting/warnings";
import type { Task } from "../../../runtime/task";
import type { OperatorStateRegistry } from "../../../state/snapshot/operator-state-registry";
import { FrameType, type SendFrame } from "../wire/frames";
import {
  countsFrom,
  gaugesOf,
  nameOfWarning,
  TotalKind,
  totalsOf,
  type Total,
} from "../wire/totals";

type CountsById = ReadonlyMap<string, OperatorCounts>;

/** Sends counts and warnings to the JVM, and carries both over a restart. */
export class Reporter extends Warnings {
  /** The counts to go on from. */
  readonly restoredCounts: CountsById;
  private readonly warningNames: Set<string>;
  private readonly sent = new Map<string, number>();

  constructor(
    private readonly layout: Layout,
    strict: boolean,
    registry: OperatorStateRegistry,
    private readonly counts: () => CountsById,
    private readonly send: SendFrame,
  ) {
    // The client gives the warnings to the user.
    super({ strict, onWarning: () => {} });
    this.warningNames = new Set(registry.keepItems("warnings", "split", () => this.warningNames));
    const totals = new Map<string, number>();
    for (const [name, total] of registry.keepItems("totals", "split", () => this.totals())) {
      totals.set(name, (totals.get(name) ?? 0) + total);
    }
    const { plan, nodes } = layout;
    this.restoredCounts = new Map(nodes.map((node) => [node.id, countsFrom(plan, node, totals)]));
  }

  override give(warning: JobWarning, options: WarningOptions = {}): void {
    const known = this.given.length;
    super.give(warning, options);
    if (this.given.length === known) return;
    this.warningNames.add(nameOfWarning({ ...warning, subject: options.subject }));
  }

  /** Sends what has changed. */
  report(tasks: Iterable<Task>): void {
    const out = new ByteWriter();
    const notes = Array.from(this.warningNames, (name): Total => [name, 1, TotalKind.NOTE]);
    const gauges = [...tasks].flatMap(({ node, context }) =>
      (context.metrics.read() ?? []).flatMap((each) => gaugesOf(this.layout.plan, node, each)),
    );
    for (const [name, value, kind] of [...this.totals(), ...notes, ...gauges]) {
      if (Object.is(this.sent.get(name), value)) continue;
      this.sent.set(name, value);
      out.utf8(name);
      out.uint8(kind);
      out.float64(value);
    }
    if (out.length > 0) this.send(FrameType.COUNTS, out.bytes());
  }

  private totals(): Total[] {
    const { plan, nodes } = this.layout;
    const counts = this.counts();
    return nodes.flatMap((node) => totalsOf(plan, node, counts.get(node.id)!));
  }
}
