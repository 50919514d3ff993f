import type { EventSettings } from "./event_settings.ts";
import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import { usesPredicates } from "../manifest/walk.ts";
import { Metrics } from "../telemetry/metrics.ts";
import { Connector } from "./connector.ts";
import { loadImplementations } from "./implementations.ts";
import type { JwtSettings } from "./auth/jwt.ts";
import { Mutexes } from "./mutexes.ts";
import type { RuntimeServices } from "./services.ts";

/** The keys of the configuration that change how functions run. */
export interface RuntimeConfig {
  readonly timeout?: number;
  readonly transactional?: boolean;
  readonly jwt?: JwtSettings;
  readonly events?: EventSettings;
  readonly queryTags?: RuntimeServices["queryTags"];
}

/** Loads the functions file at `entry`, with the parts of the product that it needs and no others. */
export async function openConnector(
  manifest: Manifest,
  entry: URL,
  { timeout, transactional = false, jwt, queryTags }: RuntimeConfig,
  { log, tracer, locks = new Mutexes() }:
    & Pick<RuntimeServices, "log" | "tracer">
    & Partial<Pick<RuntimeServices, "locks">>,
): Promise<Connector> {
  const verifier = jwt &&
    await (await lazy<typeof import("./auth/jwt.ts")>(import.meta, "./auth/jwt.ts")).createVerifier(jwt);
  const rows = usesPredicates(manifest)
    ? await lazy<typeof import("./collections.ts")>(import.meta, "./collections.ts")
    : undefined;
  const { types } = manifest;
  const services = { types, log, tracer, verifier, timeout, transactional, queryTags, metrics: new Metrics(), locks };
  return new Connector(manifest, await loadImplementations(manifest, entry), services, rows?.Collections);
}
