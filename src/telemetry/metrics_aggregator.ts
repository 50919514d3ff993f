import { type MetricFamily, type MetricSample, seriesKey } from "./metrics.ts";

/** Sums the metrics of several processes. Counters never decrease, even as processes come and go. */
export class MetricsAggregator {
  #retired: MetricFamily[] = [];
  #previous: MetricFamily[] = [];

  /** Keeps the counters of a process that has exited, and drops its gauges. */
  retire(families: readonly MetricFamily[]): void {
    this.#retired = merge([...this.#retired, ...families.filter(isCumulative)], add);
  }

  /** `reports` holds the latest metrics of each live process. */
  sum(reports: readonly (readonly MetricFamily[])[]): MetricFamily[] {
    const sum = merge([...reports.flat(), ...this.#retired], add);
    // Floats added in another order can come out slightly lower, which Prometheus would read as a counter reset.
    return this.#previous = merge([...sum, ...this.#previous.filter(isCumulative)], Math.max);
  }
}

const isCumulative = ({ type }: MetricFamily): boolean => type !== "gauge";
const add = (a: number, b: number): number => a + b;

function merge(families: readonly MetricFamily[], combine: (a: number, b: number) => number): MetricFamily[] {
  return Array.from(Map.groupBy(families, ({ name }) => name).values(), (group) => {
    const series = Map.groupBy(group.flatMap(({ samples }) => samples), seriesKey).values();
    const reduce = (a: MetricSample, b: MetricSample): MetricSample => ({ ...a, value: combine(a.value, b.value) });
    return { ...group[0]!, samples: Array.from(series, (samples) => samples.reduce(reduce)) };
  });
}
