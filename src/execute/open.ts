import type { EventSettings } from "./event_settings.ts";
import { lazy } from "../loading/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import { usesRows } from "../manifest/walk.ts";
import { Metrics } from "../telemetry/metrics.ts";
import { Connector } from "./connector.ts";
import { loadImplementations } from "./implementations.ts";
import type { JwtSettings } from "./jwt.ts";
import { Mutexes } from "./mutexes.ts";
import type { Services } from "./services.ts";

/** The keys of the configuration that change how functions run. */
export interface Behaviour {
  readonly timeout?: number;
  readonly transactional?: boolean;
  readonly jwt?: JwtSettings;
  readonly events?: EventSettings;
  readonly queryTags?: Services["queryTags"];
}

/** Loads the functions file at `entry`, with the parts of the product that it needs and no others. */
export async function openConnector(
  manifest: Manifest,
  entry: URL,
  { timeout, transactional = false, jwt, queryTags }: Behaviour,
  { log, tracer, locks = new Mutexes() }: Pick<Services, "log" | "tracer"> & Partial<Pick<Services, "locks">>,
): Promise<Connector> {
  const verifier = jwt && await (await lazy<typeof import("./jwt.ts")>(import.meta, "./jwt.ts")).createVerifier(jwt);
  const rows = usesRows(manifest)
    ? await lazy<typeof import("./collections.ts")>(import.meta, "./collections.ts")
    : undefined;
  const { types } = manifest;
  const services = { types, log, tracer, verifier, timeout, transactional, queryTags, metrics: new Metrics(), locks };
  return new Connector(manifest, await loadImplementations(manifest, entry), services, rows?.Collections);
}
