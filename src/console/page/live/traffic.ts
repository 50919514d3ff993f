// The page keeps the history, so the connector pays nothing for it and a reload does not erase it.
import type { FunctionTraffic, TrafficSnapshot } from "../../api_types.ts";

const HISTORY_SECONDS = 300;

export function mergeTraffic(
  readings: readonly FunctionTraffic[],
  sign: (i: number) => number = () => 1,
): FunctionTraffic {
  const add = (of: (reading: FunctionTraffic) => number): number =>
    readings.reduce((sum, reading, i) => sum + of(reading) * sign(i), 0);
  return {
    name: readings[0]?.name ?? "",
    requests: add(({ requests }) => requests),
    errors: add(({ errors }) => errors),
    seconds: add(({ seconds }) => seconds),
    buckets: readings[0]?.buckets.map((_, i) => add(({ buckets }) => buckets[i]!)) ?? [],
  };
}

export class TrafficHistory {
  /** What each function did between two pulses. */
  readonly steps: { at: number; seconds: number; readings: FunctionTraffic[] }[] = [];
  readonly totals: Map<string, FunctionTraffic> = new Map();
  bounds: readonly number[] = [];
  /** The last pulse of each process, since replicas behind one address answer in turn. */
  readonly #last = new Map<string, ReadonlyMap<string, FunctionTraffic>>();
  #at: number | undefined;

  add({ instance, bounds, functions: readings }: TrafficSnapshot): void {
    const [at, before] = [Date.now() / 1000, this.#last.get(instance)];
    const news = readings.map((now) =>
      before?.has(now.name) ? mergeTraffic([now, before.get(now.name)!], (i) => i ? -1 : 1) : now
    )
      .filter(({ requests, errors }) => requests + errors > 0);
    for (const step of news) {
      this.totals.set(step.name, this.totals.has(step.name) ? mergeTraffic([this.totals.get(step.name)!, step]) : step);
    }
    if (this.#at !== undefined) {
      this.steps.push({ at, seconds: Math.max(at - this.#at, 0.5), readings: before ? news : [] });
    }
    while (this.steps[0] && this.steps[0].at < at - HISTORY_SECONDS) this.steps.shift();
    this.#last.set(instance, new Map(readings.map((reading) => [reading.name, reading])));
    [this.#at, this.bounds] = [at, bounds];
  }

  /** The upper end, in milliseconds, of the bucket that holds the 95th percentile. */
  percentile({ buckets, requests }: FunctionTraffic): number {
    let seen = 0;
    return (this.bounds[buckets.findIndex((count) => (seen += count) >= requests * 0.95)] ?? Infinity) * 1000;
  }
}
