import type { ConnectorError } from "../library/errors.ts";
import type { SpanLike, TracerLike } from "../library/tracing.ts";
import type { Logger } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { TokenVerifier } from "./auth/identity.ts";
import type { RuntimeConfig } from "./config.ts";
import type { Locks } from "./mutexes.ts";
import type { UnitOfWork } from "./unit_of_work.ts";

/** How an optional part, such as the database, takes part in calls. It is disposed with the app. */
export interface AppExtension extends AsyncDisposable {
  /** Wraps a mutation's unit of work, from its first step to its commit or rollback. */
  aroundMutation?<T>(unit: UnitOfWork, work: () => T): T;
  /** Gives a status to an error that the extension recognizes. */
  mapError?(thrown: unknown): ConnectorError | undefined;
  /** Replaces the in-process locks of `@mutex`. */
  readonly locks?: Locks;
}

/** The dependencies of one app's runtime. */
export interface RuntimeServices {
  readonly config: RuntimeConfig;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly locks: Locks;
  readonly extensions: readonly AppExtension[];
  /** State that another part keeps for this app, and finds again through a `Context`. */
  readonly resources: Map<symbol, unknown>;
  /** Present when spans are exported. */
  readonly tracer?: TracerLike<SpanLike>;
  readonly isSampled?: () => boolean;
  /** Present in JWT mode. */
  readonly verifier?: TokenVerifier;
}
