/**
 * What users' functions import as `ndc-deno`.
 * @module
 */
export type { Context, Hook, Locals, Log } from "./context.ts";
export * from "./errors.ts";
export { JSONValue } from "./json_value.ts";
export type { Middleware, MiddlewareCall } from "./middleware.ts";
export { matches, type Predicate } from "./predicate.ts";
export type { Decimal, Int, Int64, IsoDate, UUID } from "./scalars.ts";
export { onShutdown } from "./shutdown.ts";
export {
  createTimeoutWrapper,
  TimeoutError,
  type TimeoutHandlers,
  type TimeoutOptions,
  type TimeoutWrapper,
  withTimeout,
} from "./timeout.ts";
export { USER_VISIBLE_SPAN_ATTRIBUTE, withActiveSpan } from "./tracing.ts";
