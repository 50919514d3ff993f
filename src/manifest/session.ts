import type { Definitions, FunctionSpec, Signature } from "./types.ts";
import { bare, reachesField } from "./walk.ts";

/** The argument in which the engine sends the caller's session and headers. */
export const FORWARDED_HEADERS = "forwarded_headers";

// The engine unwraps by key name on every result of a link, so no user's object may have either of these.
export const RESPONSE_HEADERS_FIELD = "ndc_deno_response_headers";
export const RESPONSE_VALUE_FIELD = "ndc_deno_response_value";

export function takesContext(signature: Signature): boolean {
  return signature.parameters.some((parameter) => parameter.kind === "context");
}

/** Whether the function has the `forwarded_headers` argument. */
export function takesSession(spec: FunctionSpec, types: Definitions, jwt: boolean): boolean {
  if (spec.roles || takesContext(spec) || (jwt && (!spec.public || spec.presets))) return true;
  const predicates = spec.arguments.map(({ type }) => type).filter((type) => bare(type).kind === "predicate");
  if (predicates.some((type) => reachesField(type, types, (field) => !!field.roles))) return true;
  return reachesField(
    spec.result,
    types,
    (field) => !!field.roles || (!!field.computed && takesContext(field.computed)),
  );
}

/** `admin` always may; a caller with no role may not. */
export function hasRole(role: string | undefined, allowed: readonly string[]): boolean {
  return role === "admin" || (role !== undefined && allowed.includes(role));
}
