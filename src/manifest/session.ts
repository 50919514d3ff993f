import type { Definitions, FunctionSpec, Manifest, Signature } from "./types.ts";
import { bare, reaches, reachesField, rowOf } from "./walk.ts";

/** The argument in which the engine sends the caller's session and headers. */
export const FORWARDED_HEADERS = "forwarded_headers";

// The engine unwraps by key name on every result of a link, so no user's object may have either of these.
export const RESPONSE_HEADERS_FIELD = "ndc_deno_response_headers";
export const RESPONSE_VALUE_FIELD = "ndc_deno_response_value";

export function takesContext(signature: Signature): boolean {
  return signature.parameters.some((parameter) => parameter.kind === "context");
}

/** Whether a call of the function needs the session. */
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

/**
 * Whether it has the `forwarded_headers` argument. The engine sends none for a collection that a filter or an order
 * passes through, so a collection also has it for the sake of those that its relationships lead to.
 */
export function isSentSession(spec: FunctionSpec, { functions, types }: Manifest, jwt: boolean): boolean {
  if (spec.kind !== "collection") return takesSession(spec, types, jwt);
  const collections = new Map(functions.filter(({ kind }) => kind === "collection").map((each) => [each.name, each]));
  const leadsTo = (from: FunctionSpec, to: FunctionSpec): boolean =>
    reachesField(from.result, types, ({ references = [] }) => references.some((each) => each.to.name === to.name)) ||
    rowOf(to, types)!.fields.flatMap(({ references = [] }) => references).some(({ to: { name }, inverse }) => {
      const owner = inverse?.collection === to.name && collections.has(name) && rowOf(collections.get(name)!, types);
      return !!owner && reaches([from.result], types, (type) => type.kind === "named" && type.name === owner.name);
    });
  const reached = new Set([spec]);
  for (const from of reached) {
    if (takesSession(from, types, jwt)) return true;
    for (const to of collections.values()) if (!reached.has(to) && leadsTo(from, to)) reached.add(to);
  }
  return false;
}

/** `admin` always may; a caller with no role may not. */
export function hasRole(role: string | undefined, allowed: readonly string[]): boolean {
  return role === "admin" || (role !== undefined && allowed.includes(role));
}
