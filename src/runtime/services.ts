import type { Definitions } from "../manifest/types.ts";
import type { QueryTags } from "./call_context.ts";
import type { SpanLike, TracerLike } from "../library/tracing.ts";
import type { Logger } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { TokenVerifier } from "./auth/identity.ts";
import type { Locks } from "./mutexes.ts";

/** What running functions depends on. */
export interface RuntimeServices {
  readonly types: Definitions;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly locks: Locks;
  /** Present when spans are exported. */
  readonly tracer?: TracerLike<SpanLike>;
  /** Present in JWT mode. */
  readonly verifier?: TokenVerifier;
  /** The deadline of a function that sets none. */
  readonly timeout?: number;
  readonly transactional: boolean;
  readonly queryTags?: QueryTags;
}
