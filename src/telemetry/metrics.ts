export const BUCKET_SECONDS: readonly number[] = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

type MetricType = "counter" | "gauge" | "histogram";
type Labels = Readonly<Record<string, string>>;

export interface MetricSample {
  /** Appended to the family's name: `_bucket`, `_sum` or `_count` in a histogram. */
  readonly suffix?: string;
  readonly labels?: Labels;
  readonly value: number;
}

/** Plain data, so that workers can send it to their supervisor. */
export interface MetricFamily {
  readonly name: string;
  readonly type: MetricType;
  readonly help: string;
  readonly samples: readonly MetricSample[];
}

/** The counters and the latency histogram of one function. */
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

/** The registry behind `/metrics`. Labels are published names and HTTP statuses, so their cardinality is bounded. */
export class Metrics {
  readonly functions: Map<string, Meter> = new Map();
  readonly #failures = new Map<number, number>();
  /** Metrics of optional parts, such as events. */
  readonly collectors: (() => MetricFamily[])[] = [];
  inFlight = 0;
  /** The text of `/metrics`. A worker replaces this to ask its supervisor for the sum. */
  scrape: () => string | Promise<string> = () => this.render();

  meter(name: string): Meter {
    let meter = this.functions.get(name);
    if (!meter) this.functions.set(name, meter = new Meter());
    return meter;
  }

  /** Counts a response with an error status. */
  failed(status: number): void {
    this.#failures.set(status, (this.#failures.get(status) ?? 0) + 1);
  }

  collect(): MetricFamily[] {
    const perFunction = (samples: (labels: Labels, meter: Meter) => MetricSample[]): MetricSample[] =>
      [...this.functions].flatMap(([name, meter]) => samples({ function: name }, meter));
    const perStatus = (labels: Labels, counts: Map<number, number>): MetricSample[] =>
      Array.from(counts, ([status, value]) => ({ labels: { ...labels, status: `${status}` }, value }));
    const calls = perFunction((labels, meter) => [{ labels, value: meter.calls }]);
    const errors = perFunction((labels, meter) => perStatus(labels, meter.errors));
    return [
      metricFamily("function_calls_total", "counter", "Calls of a function.", calls),
      metricFamily("function_errors_total", "counter", "Requests to a function that failed.", errors),
      metricFamily(
        "function_duration_seconds",
        "histogram",
        "Time of a request to a function, from decoding to encoding.",
        perFunction(histogramSamples),
      ),
      metricFamily("failed_requests_total", "counter", "Replies with an error status.", perStatus({}, this.#failures)),
      metricFamily("requests_in_flight", "gauge", "Requests being read or run.", [{ value: this.inFlight }]),
      ...this.collectors.flatMap((collect) => collect()),
    ];
  }

  render(): string {
    return renderMetrics(this.collect());
  }
}

export const metricFamily = (name: string, type: MetricType, help: string, samples: MetricSample[]): MetricFamily => (
  { name: `ndc_deno_${name}`, type, help, samples }
);

export function histogramSamples(labels: Labels, meter: Meter): MetricSample[] {
  let count = 0;
  const buckets = meter.buckets.map((n, i) => (
    { suffix: "_bucket", labels: { ...labels, le: `${BUCKET_SECONDS[i] ?? "+Inf"}` }, value: count += n }
  ));
  return [...buckets, { suffix: "_sum", labels, value: meter.seconds }, { suffix: "_count", labels, value: count }];
}

/** Prometheus's text format. */
export function renderMetrics(families: readonly MetricFamily[]): string {
  return families.map(({ name, type, help, samples }) => {
    const lines = samples.map((sample) => `${name}${seriesKey(sample)} ${sample.value}\n`);
    return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("")}`;
  }).join("");
}

/** Identifies a series within its family: `_count{function="f"}`. */
export function seriesKey({ suffix = "", labels = {} }: MetricSample): string {
  const pairs = Object.entries(labels).map(([name, value]) =>
    `${name}="${value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`
  );
  return pairs.length > 0 ? `${suffix}{${pairs.join(",")}}` : suffix;
}
