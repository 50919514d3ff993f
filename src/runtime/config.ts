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
  readonly graphql?: boolean;
  readonly actions?: boolean;
  readonly mcp?: boolean | { readonly readOnly?: boolean; readonly maxListBytes?: number };
  /** Origins that may call `/graphql`, `/mcp` and routes from a page, or `"*"`. */
  readonly cors?: readonly string[];
  /** Calls a minute for each caller of those. */
  readonly rateLimit?: number;
  /** The keys that shape the GraphQL API. */
  readonly metadata?: {
    readonly typePrefix?: string;
    readonly roles?: readonly string[];
    readonly sessionVariables?: readonly string[];
    readonly forwardHeaders?: readonly string[];
    readonly responseHeaders?: readonly string[];
  };
}
