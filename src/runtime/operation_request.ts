// The first two stages of the pipeline, which call nothing: authorize and decode.
import { type JsonObject, own } from "../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import type { BoundQuery, CollectionPlan } from "../collections/query_engine.ts";
import { isNullable } from "../manifest/walk.ts";
import { forwardedValue } from "../selection/argument_reader.ts";
import { type FieldArguments, readFieldArguments } from "../selection/field_arguments.ts";
import { ANONYMOUS, authenticate, authorize, type Identity } from "./auth/identity.ts";
import { withPresets } from "./auth/presets.ts";
import type { Caller } from "./caller.ts";
import type { Operation } from "./operation.ts";
import type { CallInput, PreparedFunction } from "./prepared_function.ts";
import { RequestScope } from "./request_scope.ts";

/** JSON arguments by name; with `bindings`, variables by name. `undefined` is a set with nothing in it. */
export type ArgumentSets = readonly (JsonObject | undefined)[];

export interface ExecuteOptions {
  /**
   * Each argument as `{type: "literal", value}` or `{type: "variable", name}`. The sets then hold variables, which a
   * selection may use too. As in a join, a null variable for a required argument gives null without a call.
   */
  readonly bindings?: JsonObject;
}

/** An operation with its arguments and its caller. */
export interface OperationRequest {
  readonly operation: Operation;
  readonly sets: ArgumentSets;
  readonly caller: Caller;
  readonly options?: ExecuteOptions | undefined;
}

/** A request that has passed every check. */
export interface CheckedRequest {
  readonly scope: RequestScope;
  /** By set; nothing where the function is not to be called. A collection decodes its own. */
  readonly inputs: readonly (CallInput | undefined)[];
  readonly fieldArguments: (setIndex: number) => FieldArguments;
  /** The query of a collection, or of the relationships in a function's result. */
  readonly query: BoundQuery | undefined;
}

const EMPTY: JsonObject = Object.freeze({});

/** Every set is checked before any is called, so that a mutation never runs for a reply that cannot be made. */
export function checkRequest(request: OperationRequest): MaybePromise<CheckedRequest> {
  const plan = planOf(request);
  return andThen(authorizeRequest(request, plan), (scope) => {
    const { operation, sets, options } = request;
    if (operation.kind === "collection") {
      return { scope, inputs: [], fieldArguments: () => [], query: plan!.bind(variablesOf(request)) };
    }
    const fieldArguments = readFieldArguments(operation, sets);
    const query = plan?.bind(sets);
    const inputs = decodeArguments(scope, operation.fn, sets, options?.bindings);
    return andThen(inputs, (inputs) => ({ scope, inputs, fieldArguments, query }));
  });
}

/** The plan of the collections that the request reads, if it reads any. */
export function planOf({ operation, sets, options }: OperationRequest): CollectionPlan | undefined {
  if (operation.kind === "function") return operation.related;
  const { fn, query, relationships } = operation;
  const bindings = options?.bindings ?? bindingsOf(sets);
  return fn.registry.queryEngine!.planQuery({ name: fn.spec.name, arguments: bindings, query, relationships });
}

/** Refuses a caller who may not call the function, read a selected field, or read a collection that is reached. */
export function authorizeRequest(
  { operation, caller }: OperationRequest,
  plan: CollectionPlan | undefined,
): MaybePromise<RequestScope> {
  const { registry } = operation.fn;
  const reached = [operation.fn, ...plan?.collections.map(({ name }) => registry.get(name)) ?? []];
  const guards = operation.kind === "function" ? operation.guards : plan!.guards;
  const admit = (identity: Identity): RequestScope => {
    const scope = new RequestScope(registry, caller, identity);
    for (const { spec } of reached) authorize(spec, guards, identity, scope.accessPolicy);
    return scope;
  };
  if (caller.kind !== "forwarded") return admit(caller.identity);
  if (!reached.some((fn) => fn.takesSession)) return new RequestScope(registry, caller, ANONYMOUS);
  // The engine may send the session only with a related collection.
  const headers = caller.headers() ?? forwardedValue(plan?.forwardedHeaders);
  return andThen(authenticate(headers, caller.source, registry.services.verifier), admit);
}

export function decodeArguments(
  scope: RequestScope,
  fn: PreparedFunction,
  sets: ArgumentSets,
  bindings?: JsonObject,
): MaybePromise<(CallInput | undefined)[]> {
  const { reader, toInput, spec } = fn;
  const { identity } = scope;
  if (!bindings) {
    return mapLimited(sets, 1, (set) => toInput(reader.read(withPresets(scope, spec, set ?? EMPTY)), identity));
  }
  const bound = reader.bind(withPresets(scope, spec, bindings, literal));
  const skipsNull = spec.kind !== "procedure" && isNullable(spec.result);
  return mapLimited(sets, 1, (set) => {
    const values = reader.fill(bound, set, skipsNull);
    return values && toInput(values, identity);
  });
}

export const literal = (value: unknown): JsonObject => ({ type: "literal", value });

const namesIn = (sets: ArgumentSets): string[] => [...new Set(sets.flatMap((set) => Object.keys(set ?? EMPTY)))];

/** The query engine takes bindings, so each plain argument becomes a variable of its own name. */
function bindingsOf(sets: ArgumentSets): JsonObject {
  const only = sets.length === 1 ? sets[0] : undefined;
  return Object.fromEntries(
    namesIn(sets).map((name) => [name, only ? literal(only[name] ?? null) : { type: "variable", name }]),
  );
}

function variablesOf({ sets, options }: OperationRequest): ArgumentSets {
  if (options?.bindings || sets.length === 1) return sets;
  const names = namesIn(sets);
  return sets.map((set) => Object.fromEntries(names.map((name) => [name, own(set ?? EMPTY, name) ?? null])));
}
