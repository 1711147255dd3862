import { MAX_TIMESTAMP } from "distributary";
import { History } from "../../lib/dashboard/history";
import { writeMetrics } from "../../lib/dashboard/metrics";
import { orders, outlineOf, statusOf } from "./invented-job";

const series = (status, name) =>
  writeMetrics(status)
    .split("\n")
    .filter((line) => line.startsWith(`distributary_${name}`))
    .map((line) => line.slice("distributary_".length));

describe("Prometheus metrics", () => {
  test("each family has help, a type and labelled series", () => {
    expect(writeMetrics(statusOf(orders, { route: { sideOutputs: { large: 3 } } }))).toContain(
      "# HELP distributary_side_output_records_total Records on a side output.\n" +
        "# TYPE distributary_side_output_records_total counter\n" +
        'distributary_side_output_records_total{job_name="orders",operator="route",operator_id="route",tag="large"} 3\n',
    );
  });

  test("names are escaped, and operators of one name stay apart", () => {
    const name = 'a"b\\c\nd';
    const outline = outlineOf([
      ["1", "source", [], { name }],
      ["2", "sink", "1", { name }],
    ]);
    expect(series(statusOf(outline, { 2: { recordsIn: 5 } }), "records_in")).toEqual([
      String.raw`records_in_total{job_name="orders",operator="a\"b\\c\nd",operator_id="1"} 0`,
      String.raw`records_in_total{job_name="orders",operator="a\"b\\c\nd",operator_id="2"} 5`,
    ]);
  });

  test("watermarks are in seconds, and absent before and after event time", () => {
    const counts = { route: { watermark: 1500 }, rates: { watermark: MAX_TIMESTAMP } };
    expect(series(statusOf(orders, counts), "watermark")).toEqual([
      'watermark_timestamp_seconds{job_name="orders",operator="route",operator_id="route"} 1.5',
    ]);
  });

  test("checkpoints show only in a job that takes them", () => {
    const recent = [{ id: 4, completedAt: 9000, durationMs: 20, pauseMs: 2, bytes: 512 }];
    const status = statusOf(orders, {}, { checkpoints: { completed: 4, failed: 1, recent } });
    expect(writeMetrics(statusOf(orders))).not.toContain("checkpoint");
    expect([...series(status, "checkpoints"), ...series(status, "last_checkpoint")]).toEqual([
      'checkpoints_completed_total{job_name="orders"} 4',
      'checkpoints_failed_total{job_name="orders"} 1',
      'last_checkpoint_timestamp_seconds{job_name="orders"} 9',
      'last_checkpoint_duration_seconds{job_name="orders"} 0.02',
      'last_checkpoint_pause_seconds{job_name="orders"} 0.002',
      'last_checkpoint_size_bytes{job_name="orders"} 512',
    ]);
  });

  test("warnings are counted by code", () => {
    const warnings = ["a", "b", "a"].map((code) => ({ code, message: "" }));
    expect(series(statusOf(orders, {}, { warnings }), "warnings")).toEqual([
      'warnings{job_name="orders",code="a"} 2',
      'warnings{job_name="orders",code="b"} 1',
    ]);
  });
});

describe("history", () => {
  function pointsOf(...steps) {
    const history = new History();
    for (const [time, counts] of steps) history.record(statusOf(orders, counts), time);
    return history.points;
  }

  test("a point has the sources' rate, the lowest live watermark and the worst backpressure", () => {
    const counts = {
      orders: { recordsOut: 600, watermark: 90 },
      rates: { recordsOut: 10, watermark: MAX_TIMESTAMP },
      route: { recordsIn: 610, watermark: 70 },
      store: { backpressureMs: 500 },
    };
    expect(pointsOf([0, {}], [2000, counts])).toEqual([
      { time: 2000, rate: 305, watermark: 70, backpressure: 0.25 },
    ]);
  });

  test("totals that a restart takes back give no negative rate", () => {
    const read = (recordsOut) => ({ orders: { recordsOut } });
    const points = pointsOf([0, read(50)], [1000, read(20)], [2000, read(30)]);
    expect(points.map(({ rate }) => rate)).toEqual([0, 10]);
  });

  test("only the last five minutes are kept", () => {
    const points = pointsOf(...Array.from({ length: 400 }, (_, second) => [1000 * second, {}]));
    expect([points.length, points.at(-1).time]).toEqual([300, 399_000]);
  });
});
