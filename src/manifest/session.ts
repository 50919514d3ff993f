import type { Definitions, FunctionSpec, Manifest, Reference, Signature } from "./types.ts";
import { reachableTypeNames, reachesField, rowTypeOf, unwrapType } from "./walk.ts";

/** The argument in which the engine sends the caller's session and headers. */
export const FORWARDED_HEADERS = "forwarded_headers";

// The engine unwraps every result that has these keys, so they must not collide with users' fields.
export const RESPONSE_HEADERS_FIELD = "ndc_deno_response_headers";
export const RESPONSE_VALUE_FIELD = "ndc_deno_response_value";

export function takesContext(signature: Signature): boolean {
  return signature.parameters.some((parameter) => parameter.kind === "context");
}

export function takesSession(spec: FunctionSpec, types: Definitions, jwt: boolean): boolean {
  if (spec.middleware || spec.roles || takesContext(spec) || (jwt && (!spec.public || spec.presets))) return true;
  const predicates = spec.arguments.map(({ type }) => type).filter((type) => unwrapType(type).kind === "predicate");
  if (predicates.some((type) => reachesField(type, types, (field) => !!field.roles))) return true;
  return reachesField(
    spec.result,
    types,
    (field) => !!field.roles || (!!field.computed && takesContext(field.computed)),
  );
}

/**
 * The functions with a `forwarded_headers` argument. The engine sends none to a collection that is only used in a
 * filter or sort, so a collection also takes it if a related collection needs it.
 */
export function functionsWithSessionArgument({ functions, types }: Manifest, jwt: boolean): Set<FunctionSpec> {
  const collections = new Map(functions.filter(({ kind }) => kind === "collection").map((spec) => [spec.name, spec]));
  const referencesOf = (name: string): Reference[] => {
    const definition = types[name]!;
    return "fields" in definition ? definition.fields.flatMap(({ references = [] }) => references) : [];
  };
  const steps = Object.keys(types).flatMap((type) =>
    referencesOf(type).flatMap(({ to, inverse }) => {
      const target = collections.get(to.name);
      const back = target && inverse ? [{ type: rowTypeOf(target, types)!.name, to: inverse.collection }] : [];
      return target ? [{ type, to: to.name }, ...back] : [];
    })
  );
  const stepsTo = Map.groupBy(steps, ({ to }) => to);
  const reached = Array.from(
    collections.values(),
    (spec) => ({ spec, names: reachableTypeNames([spec.result], types) }),
  );
  const sent = new Set(functions.filter((spec) => takesSession(spec, types, jwt)));
  for (const { name } of sent) {
    for (const { type } of stepsTo.get(name) ?? []) {
      for (const { spec, names } of reached) if (names.has(type)) sent.add(spec);
    }
  }
  return sent;
}

/** `admin` is always allowed; a caller without a role never is. */
export function hasRole(role: string | undefined, allowed: readonly string[]): boolean {
  return role === "admin" || (role !== undefined && allowed.includes(role));
}

/** A function with no `@roles` or `@public` is for `admin` only. */
export const mayCall = (spec: FunctionSpec, role?: string): boolean => spec.public ?? hasRole(role, spec.roles ?? []);
