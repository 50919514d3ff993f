import { BUCKET_SECONDS, type Metrics } from "../telemetry/metrics.ts";
import type { TrafficSnapshot } from "./api_types.ts";

/** Identifies this process to the page. */
export const CONSOLE_INSTANCE: string = crypto.randomUUID();

const total = (counts: Iterable<number>): number => [...counts].reduce((sum, count) => sum + count, 0);

export function readTraffic(metrics: Metrics): TrafficSnapshot {
  return {
    instance: CONSOLE_INSTANCE,
    startedAt: performance.timeOrigin,
    bounds: BUCKET_SECONDS,
    functions: Array.from(metrics.functions, ([name, { buckets, errors, seconds }]) => ({
      name,
      requests: total(buckets),
      errors: total(errors.values()),
      seconds,
      buckets,
    })),
  };
}
