// What the page asks of the process that runs the functions. Calls themselves go through the NDC routes.
import type { EventService } from "../events/service.ts";
import type { Connector } from "../execute/connector.ts";
import { lazy } from "../loading/lazy.ts";
import { BUCKET_SECONDS } from "../telemetry/metrics.ts";
import type { ConsoleApi, Description, Pulse, Sources } from "./contract.ts";

const total = (counts: Iterable<number>): number => [...counts].reduce((sum, count) => sum + count, 0);

export async function consoleApi(
  { manifest, services }: Connector,
  events: EventService | undefined,
  hasToken: boolean,
): Promise<ConsoleApi> {
  const instance = crypto.randomUUID();
  return {
    "GET description": (): Description => ({
      instance,
      manifest: { ...manifest, sources: {}, rewritten: undefined },
      jwt: services.verifier !== undefined,
      hasToken,
    }),
    "GET pulse": (): Pulse => ({
      instance,
      bounds: BUCKET_SECONDS,
      readings: Array.from(services.metrics.functions, ([name, { buckets, errors, seconds }]) => ({
        name,
        requests: total(buckets),
        errors: total(errors.values()),
        seconds,
        buckets,
      })),
    }),
    "GET sources": (): Sources => ({ isWatched: false, isBroken: false, problems: [] }),
    ...(events && (await lazy<typeof import("./events_api.ts")>(import.meta, "./events_api.ts")).eventsApi(events)),
  };
}
