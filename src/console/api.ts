// The console API of the process that runs the functions. The page calls functions through the NDC routes.
import type { App } from "../app/create_app.ts";
import { lazy } from "../base/lazy.ts";
import type { ConnectorDescription, ConsoleApi, SourceStatus, TrafficSnapshot } from "./api_types.ts";
import { CONSOLE_INSTANCE, readTraffic } from "./traffic.ts";

export async function createConsoleApi(
  { runtime: { manifest, services }, events }: App,
  hasToken: boolean,
): Promise<ConsoleApi> {
  const presets = manifest.functions.flatMap(({ presets = [] }) => presets);
  return {
    "GET description": (): ConnectorDescription => ({
      instance: CONSOLE_INSTANCE,
      manifest: { ...manifest, sources: {}, rewritten: undefined },
      jwt: services.verifier !== undefined,
      hasToken,
      graphql: !!services.config.graphql,
      sessionVariables: [
        ...new Set([...services.config.metadata?.sessionVariables ?? [], ...presets.map(({ variable }) => variable)]),
      ],
    }),
    "GET traffic": (): TrafficSnapshot => readTraffic(services.metrics),
    "GET sources": (): SourceStatus => ({ isWatched: false, isBroken: false, problems: [] }),
    ...(events &&
      (await lazy<typeof import("./events_api.ts")>(import.meta, "./events_api.ts")).createEventsApi(events)),
  };
}
