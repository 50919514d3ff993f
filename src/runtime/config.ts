import type { JwtSettings } from "./auth/jwt.ts";
import type { QueryTags } from "./call_context.ts";
import type { EventSettings } from "./event_settings.ts";

/** The keys of the configuration that change how functions run. */
export interface RuntimeConfig {
  /** The deadline, in milliseconds, of a function that sets none. */
  readonly timeout?: number;
  readonly transactional?: boolean;
  readonly jwt?: JwtSettings;
  readonly events?: EventSettings;
  readonly queryTags?: QueryTags;
}
