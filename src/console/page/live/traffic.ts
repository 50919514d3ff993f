// The history lives in the page, so it costs the connector nothing and survives its reloads.
import type { FunctionTraffic, TrafficSnapshot } from "../../api_types.ts";
import { sumBy } from "../format.ts";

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

const isUsed = ({ requests, errors }: FunctionTraffic): boolean => requests + errors > 0;

export class TrafficHistory {
  /** The differences between consecutive snapshots. */
  readonly steps: { at: number; seconds: number; functions: FunctionTraffic[] }[] = [];
  bounds: readonly number[] = [];
  /** The latest snapshot of each process: the versions of watch mode, or the replicas behind one address. */
  readonly #latest = new Map<string, TrafficSnapshot>();
  #at: number | undefined;

  /** Returns the snapshot's instance. */
  add(snapshot: TrafficSnapshot): string {
    const [at, before] = [Date.now() / 1000, this.#latest.get(snapshot.instance)];
    const earlier = new Map(before?.functions.map((entry) => [entry.name, entry]));
    const deltas = snapshot.functions.map((now) =>
      earlier.has(now.name) ? mergeTraffic([now, earlier.get(now.name)!], (i) => i ? -1 : 1) : now
    );
    if (this.#at !== undefined) {
      // An older process that answers for the first time has calls from before this step.
      const isComparable = before || snapshot.startedAt / 1000 >= this.#at;
      this.steps.push({
        at,
        seconds: Math.max(at - this.#at, 0.5),
        functions: isComparable ? deltas.filter(isUsed) : [],
      });
    }
    while (this.steps[0] && this.steps[0].at < at - HISTORY_SECONDS) this.steps.shift();
    this.record(snapshot);
    this.#at = at;
    return snapshot.instance;
  }

  /** Counts a snapshot in the totals, unless a later one of its process is known. */
  record(snapshot: TrafficSnapshot): void {
    const calls = (of: TrafficSnapshot | undefined): number => sumBy(of?.functions ?? [], ({ requests }) => requests);
    if (calls(snapshot) >= calls(this.#latest.get(snapshot.instance))) this.#latest.set(snapshot.instance, snapshot);
    this.bounds = snapshot.bounds;
  }

  /** For each function, over every process seen, the busiest first. */
  get totals(): FunctionTraffic[] {
    const all = [...this.#latest.values()].flatMap(({ functions }) => functions).filter(isUsed);
    return Array.from(Map.groupBy(all, ({ name }) => name).values(), (entries) => mergeTraffic(entries))
      .sort((a, b) => b.requests - a.requests);
  }

  /** When the earliest process in the totals started. */
  get since(): Date | undefined {
    const starts = Array.from(this.#latest.values(), ({ startedAt }) => startedAt);
    return starts.length > 0 ? new Date(Math.min(...starts)) : undefined;
  }

  /** The upper bound, in milliseconds, of the bucket that holds the 95th percentile. */
  percentile({ buckets, requests }: FunctionTraffic): number {
    let seen = 0;
    return (this.bounds[buckets.findIndex((count) => (seen += count) >= requests * 0.95)] ?? Infinity) * 1000;
  }
}
