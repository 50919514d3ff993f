/** Writes one line of the connector's log. */
export type LogMethod = (message: string, fields?: Record<string, unknown>) => void;

/** The connector's log. Lines carry the function's name and the trace id. */
export interface Log {
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
}

/** Work to run later. A promise that it returns is awaited. */
export type Hook = () => unknown;

/**
 * What middleware leaves for the function. Add members by module augmentation:
 * `declare module "ndc-deno" { interface Locals { user: User } }`.
 */
// deno-lint-ignore no-empty-interface
export interface Locals {}

/**
 * What a call knows beyond its arguments. The runtime supplies a parameter of this type; it is not an argument.
 *
 * ```ts
 * import type { Context } from "ndc-deno";
 * export function whoami(ctx: Context): string | undefined {
 *   return ctx.session["x-hasura-user-id"];
 * }
 * ```
 */
export interface Context {
  /** The caller's session variables, under lower-case `x-hasura-*` keys. */
  readonly session: Readonly<Record<string, string | undefined>>;
  /** The client's headers: those that the engine forwarded, or those of a direct request. */
  readonly headers: Headers;
  /** Aborts at the deadline, and when the caller of a query disconnects. */
  readonly signal: AbortSignal;
  readonly log: Log;
  /** What middleware has left for this call. */
  readonly locals: Locals;
  /** In a `@route`, the decoded `:name` segments of its path. Otherwise empty. */
  readonly params: Readonly<Record<string, string>>;
  /** Runs `hook` when the call is over, however it ended. The last one added runs first. */
  readonly onCleanup: (hook: Hook) => void;
  /** Runs `hook` once every operation of the request has succeeded and its result is encoded. */
  readonly onCommit: (hook: Hook) => void;
  /** Runs `hook` if the request fails. The last one added runs first. */
  readonly onRollback: (hook: Hook) => void;
  /** Sets a header of the GraphQL response. The function needs the `@responseheaders` tag. */
  readonly setResponseHeader: (name: string, value: string) => void;
}
