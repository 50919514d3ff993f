import { family, histogram, label, Meter } from "../../telemetry/metrics.ts";

/** Job names are not labels: handlers can generate them, so their cardinality is unbounded. */
export class EventMetrics {
  readonly #counts = {
    received: new Map<string, number>(),
    runs: new Map<string, number>(),
    jobs: new Map<string, number>(),
  };
  readonly #meter = new Meter();

  received(duplicate: boolean): void {
    count(this.#counts.received, label("duplicate", String(duplicate)));
  }

  invocation(status: string, ms: number): void {
    count(this.#counts.runs, label("status", status === "queued" ? "retrying" : status));
    this.#meter.observe(ms);
  }

  job(event: string, status: string): void {
    count(this.#counts.jobs, `${label("event", event)},${label("status", status)}`);
  }

  render(): string[] {
    const samples = (counts: Map<string, number>): string[] => Array.from(counts, ([labels, n]) => `{${labels}} ${n}`);
    return [
      ...family("events_received_total", "counter", "Events that were posted.", samples(this.#counts.received)),
      ...family("event_runs_total", "counter", "Runs of an event's modules.", samples(this.#counts.runs)),
      ...family("event_job_attempts_total", "counter", "Attempts of a job.", samples(this.#counts.jobs)),
      ...family(
        "event_duration_seconds",
        "histogram",
        "Time of one run of an event's modules.",
        histogram('worker="events"', this.#meter),
      ),
    ];
  }
}

function count(counts: Map<string, number>, labels: string): void {
  counts.set(labels, (counts.get(labels) ?? 0) + 1);
}
