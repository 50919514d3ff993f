import { histogramSamples, Meter, type MetricFamily, metricFamily } from "../../telemetry/metrics.ts";

const COUNTERS = {
  events_received_total: "Events that were posted.",
  event_runs_total: "Runs of an event's modules.",
  event_job_attempts_total: "Attempts of a job.",
};

/** Job names are not labels: handlers can generate them, so their cardinality is unbounded. */
export class EventMetrics {
  readonly #samples = new Map<string, { name: string; labels: Record<string, string>; value: number }>();
  readonly #meter = new Meter();

  count(name: keyof typeof COUNTERS, labels: Record<string, string>): void {
    const key = `${name} ${Object.values(labels)}`;
    this.#samples.set(key, { name, labels, value: (this.#samples.get(key)?.value ?? 0) + 1 });
  }

  invocation(status: string, ms: number): void {
    this.count("event_runs_total", { status: status === "queued" ? "retrying" : status });
    this.#meter.observe(ms);
  }

  collect(): MetricFamily[] {
    const counters = Object.entries(COUNTERS).map(([name, help]) =>
      metricFamily(name, "counter", help, [...this.#samples.values()].filter((sample) => sample.name === name))
    );
    const times = histogramSamples({ worker: "events" }, this.#meter);
    return [...counters, metricFamily("event_duration_seconds", "histogram", "Time of one run of an event.", times)];
  }
}
