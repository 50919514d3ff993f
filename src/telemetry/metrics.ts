export const BUCKET_SECONDS: readonly number[] = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

/** The running figures of one function. */
export class Meter {
  calls = 0;
  seconds = 0;
  readonly buckets: number[] = new Array(BUCKET_SECONDS.length + 1).fill(0);
  readonly errors: Map<number, number> = new Map();

  /** Records one request, however many calls its variable sets made. */
  observe(milliseconds: number): void {
    const seconds = milliseconds / 1000;
    let at = 0;
    while (at < BUCKET_SECONDS.length && seconds > BUCKET_SECONDS[at]!) at++;
    this.buckets[at]!++;
    this.seconds += seconds;
  }

  fail(status: number): void {
    this.errors.set(status, (this.errors.get(status) ?? 0) + 1);
  }
}

/** Figures for `/metrics`. Labels are published names and HTTP statuses, so no request can add a series at will. */
export class Metrics {
  readonly functions: Map<string, Meter> = new Map();
  readonly #refusals = new Map<number, number>();
  /** Further lines, from the parts of the product that only some connectors load. */
  readonly sections: (() => string[])[] = [];
  inFlight = 0;
  /** The text of `/metrics`. A worker puts the sum over all workers in its place. */
  scrape: () => string | Promise<string> = () => this.render();

  meter(name: string): Meter {
    let meter = this.functions.get(name);
    if (!meter) this.functions.set(name, meter = new Meter());
    return meter;
  }

  /** Counts a reply that was not a success. */
  failed(status: number): void {
    this.#refusals.set(status, (this.#refusals.get(status) ?? 0) + 1);
  }

  /** Prometheus's text format. */
  render(): string {
    const meters = [...this.functions].map(([name, meter]) => ({ label: label("function", name), meter }));
    return [
      ...family(
        "function_calls_total",
        "counter",
        "Calls of a function.",
        meters.map((m) => `{${m.label}} ${m.meter.calls}`),
      ),
      ...family(
        "function_errors_total",
        "counter",
        "Requests to a function that failed.",
        meters.flatMap((m) => [...m.meter.errors].map(([status, n]) => `{${m.label},status="${status}"} ${n}`)),
      ),
      ...family(
        "function_duration_seconds",
        "histogram",
        "Time of a request to a function, from decoding to encoding.",
        meters.flatMap((m) => histogram(m.label, m.meter)),
      ),
      ...family(
        "failed_requests_total",
        "counter",
        "Replies with an error status.",
        [...this.#refusals].map(([status, n]) => `{status="${status}"} ${n}`),
      ),
      ...family("requests_in_flight", "gauge", "Requests being read or run.", [` ${this.inFlight}`]),
      ...this.sections.flatMap((render) => render()),
      "",
    ].join("\n");
  }
}

export function label(name: string, value: string): string {
  return `${name}="${value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

export function family(name: string, type: string, help: string, samples: readonly string[]): string[] {
  const full = `ndc_deno_${name}`;
  return [`# HELP ${full} ${help}`, `# TYPE ${full} ${type}`, ...samples.map((sample) => full + sample)];
}

export function histogram(label: string, meter: Meter): string[] {
  let count = 0;
  const buckets = meter.buckets.map((n, i) => `_bucket{${label},le="${BUCKET_SECONDS[i] ?? "+Inf"}"} ${count += n}`);
  return [...buckets, `_sum{${label}} ${meter.seconds}`, `_count{${label}} ${count}`];
}
