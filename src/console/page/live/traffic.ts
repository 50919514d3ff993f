// The history lives in the page, so it costs the connector nothing and survives its reloads.
import type { FunctionTraffic, TrafficSnapshot } from "../../api_types.ts";

const HISTORY_SECONDS = 300;

export function mergeTraffic(
  functions: readonly FunctionTraffic[],
  sign: (i: number) => number = () => 1,
): FunctionTraffic {
  const add = (of: (entry: FunctionTraffic) => number): number =>
    functions.reduce((sum, entry, i) => sum + of(entry) * sign(i), 0);
  return {
    name: functions[0]?.name ?? "",
    requests: add(({ requests }) => requests),
    errors: add(({ errors }) => errors),
    seconds: add(({ seconds }) => seconds),
    buckets: functions[0]?.buckets.map((_, i) => add(({ buckets }) => buckets[i]!)) ?? [],
  };
}

export class TrafficHistory {
  /** The differences between consecutive snapshots. */
  readonly steps: { at: number; seconds: number; functions: FunctionTraffic[] }[] = [];
  readonly totals: Map<string, FunctionTraffic> = new Map();
  bounds: readonly number[] = [];
  /** The last snapshot of each process, since replicas behind one address answer in turn. */
  readonly #last = new Map<string, ReadonlyMap<string, FunctionTraffic>>();
  #at: number | undefined;

  /** Returns the snapshot's instance. */
  add({ instance, bounds, functions }: TrafficSnapshot): string {
    const [at, before] = [Date.now() / 1000, this.#last.get(instance)];
    const deltas = functions.map((now) =>
      before?.has(now.name) ? mergeTraffic([now, before.get(now.name)!], (i) => i ? -1 : 1) : now
    )
      .filter(({ requests, errors }) => requests + errors > 0);
    for (const step of deltas) {
      this.totals.set(step.name, this.totals.has(step.name) ? mergeTraffic([this.totals.get(step.name)!, step]) : step);
    }
    if (this.#at !== undefined) {
      this.steps.push({ at, seconds: Math.max(at - this.#at, 0.5), functions: before ? deltas : [] });
    }
    while (this.steps[0] && this.steps[0].at < at - HISTORY_SECONDS) this.steps.shift();
    this.#last.set(instance, new Map(functions.map((entry) => [entry.name, entry])));
    [this.#at, this.bounds] = [at, bounds];
    return instance;
  }

  /** The upper bound, in milliseconds, of the bucket that holds the 95th percentile. */
  percentile({ buckets, requests }: FunctionTraffic): number {
    let seen = 0;
    return (this.bounds[buckets.findIndex((count) => (seen += count) >= requests * 0.95)] ?? Infinity) * 1000;
  }
}
