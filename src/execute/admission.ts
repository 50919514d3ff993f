import { BadRequest } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import { asObject } from "../ndc/shape.ts";
import { literalOf } from "../plan/arguments.ts";
import type { Guard } from "../plan/selector.ts";
import { andThen, type Eventually } from "../timing/eventually.ts";
import type { Caller } from "./caller.ts";
import { Calls } from "./calls.ts";
import { authorize, identify, NOBODY } from "./identity.ts";
import type { Services } from "./services.ts";
import type { Target } from "./target.ts";

/** Finds out who calls, and refuses them unless they may call all of `targets` and read each field of `guards`. */
export function admit(
  targets: readonly Target[],
  guards: readonly Guard[],
  forwarded: () => unknown,
  caller: Caller,
  services: Services,
): Eventually<Calls> {
  if (!targets.some((target) => target.takesSession)) return new Calls(services, caller, NOBODY);
  return andThen(identify(forwarded(), caller, services.verifier), (identity) => {
    for (const { spec } of targets) authorize(spec, guards, identity, services.verifier);
    return new Calls(services, caller, identity);
  });
}

/** The value of `forwarded_headers` as a query sends it. */
export function forwardedValue(argument: unknown): unknown {
  if (argument === undefined) return undefined;
  const source = asObject(argument, FORWARDED_HEADERS);
  if (source.type !== "variable") return literalOf(source);
  throw new BadRequest(`${FORWARDED_HEADERS} must be a literal, not a variable: one request has one caller`);
}
