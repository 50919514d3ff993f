// The console API of the process that runs the functions. The page calls functions through the NDC routes.
import type { App } from "../app/create_app.ts";
import { lazy } from "../base/lazy.ts";
import { BUCKET_SECONDS } from "../telemetry/metrics.ts";
import type { ConnectorDescription, ConsoleApi, SourceStatus, TrafficSnapshot } from "./api_types.ts";

const total = (counts: Iterable<number>): number => [...counts].reduce((sum, count) => sum + count, 0);

export async function createConsoleApi(
  { runtime: { manifest, services }, events }: App,
  hasToken: boolean,
): Promise<ConsoleApi> {
  const instance = crypto.randomUUID();
  return {
    "GET description": (): ConnectorDescription => ({
      instance,
      manifest: { ...manifest, sources: {}, rewritten: undefined },
      jwt: services.verifier !== undefined,
      hasToken,
    }),
    "GET traffic": (): TrafficSnapshot => ({
      instance,
      bounds: BUCKET_SECONDS,
      functions: Array.from(services.metrics.functions, ([name, { buckets, errors, seconds }]) => ({
        name,
        requests: total(buckets),
        errors: total(errors.values()),
        seconds,
        buckets,
      })),
    }),
    "GET sources": (): SourceStatus => ({ isWatched: false, isBroken: false, problems: [] }),
    ...(events &&
      (await lazy<typeof import("./events_api.ts")>(import.meta, "./events_api.ts")).createEventsApi(events)),
  };
}
