import { lazy } from "../loading/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { Logger } from "../telemetry/log.ts";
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
}

/** Loads the functions file at `entry`, with the parts of the product that it needs and no others. */
export async function openConnector(
  manifest: Manifest,
  entry: URL,
  { timeout, transactional = false, jwt }: Behaviour,
  { log, tracer }: { log: Logger; tracer?: Services["tracer"] },
): Promise<Connector> {
  const verifier = jwt && await (await lazy<typeof import("./jwt.ts")>(import.meta, "./jwt.ts")).createVerifier(jwt);
  const services = { log, tracer, verifier, timeout, transactional, metrics: new Metrics(), locks: new Mutexes() };
  return new Connector(manifest, await loadImplementations(manifest, entry), services);
}
