import { BadRequest } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import { asObject } from "../base/request_shape.ts";
import { literalOf } from "../selection/argument_reader.ts";
import type { FieldGuard } from "../selection/selector.ts";
import { andThen, type MaybePromise } from "../base/maybe_promise.ts";
import type { RequestSource } from "./caller.ts";
import { RequestScope } from "./request_scope.ts";
import { ANONYMOUS, authenticate, authorize } from "./auth/identity.ts";
import type { RuntimeServices } from "./services.ts";
import type { PreparedFunction } from "./prepared_function.ts";

/** Finds out who calls, and refuses them unless they may call all of `targets` and read each field of `guards`. */
export function admit(
  targets: readonly PreparedFunction[],
  guards: readonly FieldGuard[],
  forwarded: () => unknown,
  caller: RequestSource,
  services: RuntimeServices,
): MaybePromise<RequestScope> {
  if (!targets.some((target) => target.takesSession)) return new RequestScope(services, caller, ANONYMOUS);
  return andThen(authenticate(forwarded(), caller, services.verifier), (identity) => {
    for (const { spec } of targets) authorize(spec, guards, identity, services.verifier);
    return new RequestScope(services, caller, identity);
  });
}

/** The value of `forwarded_headers` as a query sends it. */
export function forwardedValue(argument: unknown): unknown {
  if (argument === undefined) return undefined;
  const source = asObject(argument, FORWARDED_HEADERS);
  if (source.type !== "variable") return literalOf(source);
  throw new BadRequest(`${FORWARDED_HEADERS} must be a literal, not a variable: one request has one caller`);
}
