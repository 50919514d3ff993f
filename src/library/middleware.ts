import type { Context } from "./context.ts";

/** The call that a middleware wraps. */
export interface MiddlewareCall {
  /** The function's name. */
  readonly name: string;
  readonly kind: "query" | "mutation" | "collection" | "route" | "job";
  /** The decoded arguments by name; a list of them for a `@batch` call. A route has `request`. */
  // deno-lint-ignore no-explicit-any
  readonly args: any;
  readonly ctx: Context;
}

/**
 * Wraps every call, after authorization and decoding, and inside the deadline and the transaction. `next()` runs the
 * rest and gives the function's result. What the middleware returns is the result, and is checked against its type.
 *
 * ```ts
 * import { Forbidden, type Middleware } from "ndc-deno";
 * export const middleware: Middleware[] = [({ kind, ctx }, next) => {
 *   if (kind === "mutation" && !ctx.session["x-hasura-user-id"]) throw new Forbidden("Sign in first");
 *   return next();
 * }];
 * export function save(): void {}
 * ```
 */
export type Middleware = (call: MiddlewareCall, next: () => Promise<unknown>) => unknown;
