// The first two stages of the pipeline, which call nothing: authorize and decode.
import { type JsonObject, own } from "../base/json.ts";
import { andThen, mapLimited, type MaybePromise, orElse } from "../base/maybe_promise.ts";
import { checkRepeatedValues } from "../base/request_limits.ts";
import type { BoundQuery, CollectionPlan } from "../collections/query_engine.ts";
import type { ConnectorError } from "../library/errors.ts";
import { isNullable } from "../manifest/walk.ts";
import { forwardedValue, literalSize } from "../selection/argument_reader.ts";
import { type FieldArguments, readFieldArguments } from "../selection/field_arguments.ts";
import { ANONYMOUS, authenticate, authorize, type Identity } from "./auth/identity.ts";
import { withPresets } from "./auth/presets.ts";
import type { CallContext } from "./call_context.ts";
import { reportFailure } from "./call_monitor.ts";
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
  /** For a query: a set that fails has its `ConnectorError` in place of its value, and the other sets go on. */
  readonly settle?: boolean;
  /** For a mutation: runs in its transaction, after the result is encoded. */
  readonly beforeCommit?: (context: CallContext) => MaybePromise<void>;
  /** For a mutation: cancels it, as its deadline would. */
  readonly signal?: AbortSignal;
}

/** An operation with its arguments and its caller. */
export interface OperationRequest {
  readonly operation: Operation;
  readonly sets: ArgumentSets;
  readonly caller: Caller;
  readonly options?: ExecuteOptions | undefined;
}

/** Nothing where the function is not to be called, and an error where a settled set has failed. */
export type DecodedSet = CallInput | undefined | ConnectorError;

/** A request that has passed every check. */
export interface CheckedRequest {
  readonly scope: RequestScope;
  /** A collection decodes its own. */
  readonly inputs: readonly DecodedSet[];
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
    const inputs = decodeArguments(scope, operation.fn, sets, options);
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
  request: OperationRequest,
  plan: CollectionPlan | undefined,
): MaybePromise<RequestScope> {
  const { operation: { fn, fn: { registry } }, caller } = request;
  if (caller.kind === "job") return new RequestScope(registry, caller, caller.identity);
  if (caller.kind !== "forwarded") return admit(request, plan, caller.identity);
  // A gateway has authorized a function that takes no session.
  const needsSession = ({ takesSession, spec }: PreparedFunction): unknown =>
    takesSession || (caller.fillsPresets && spec.presets);
  if (!needsSession(fn) && !plan?.collections.some(({ name }) => needsSession(registry.get(name)))) {
    return new RequestScope(registry, caller, ANONYMOUS);
  }
  // The engine may send the session only with a related collection.
  const headers = caller.headers() ?? forwardedValue(plan?.forwardedHeaders);
  const identity = authenticate(headers, caller.source, registry.services.verifier);
  return identity instanceof Promise
    ? identity.then((verified) => admit(request, plan, verified))
    : admit(request, plan, identity);
}

function admit(
  { operation, operation: { fn }, caller }: OperationRequest,
  plan: CollectionPlan | undefined,
  identity: Identity,
): RequestScope {
  const scope = new RequestScope(fn.registry, caller, identity);
  const guards = operation.kind === "function" ? operation.guards : plan!.guards;
  const policy = scope.accessPolicy;
  authorize(fn.spec, guards, identity, policy);
  if (plan) {
    for (const { name } of plan.collections) {
      authorize(fn.registry.get(name).spec, guards, identity, policy);
    }
  }
  return scope;
}

/** `decodeArguments` for one call, whose arguments are either `bindings` with no variable or the plain `set`. */
export function decodeOnlySet(
  scope: RequestScope,
  { reader, toInput, spec }: PreparedFunction,
  set: JsonObject | undefined,
  bindings: JsonObject | undefined,
): MaybePromise<CallInput> {
  const values = bindings
    ? reader.fill(reader.bind(withPresets(scope, spec, bindings, literal)), undefined, false)!
    : reader.read(withPresets(scope, spec, set ?? EMPTY));
  return toInput(values, scope.identity);
}

export function decodeArguments(
  scope: RequestScope,
  fn: PreparedFunction,
  sets: ArgumentSets,
  { bindings, settle }: ExecuteOptions = EMPTY,
): MaybePromise<DecodedSet[]> {
  const { reader, toInput, spec } = fn;
  const bound = bindings && reader.bind(withPresets(scope, spec, bindings, literal));
  // A schema or a predicate makes a copy of each literal for each set.
  if (bound && fn.copiesArguments && sets.length > 1) checkRepeatedValues(sets.length, literalSize(bound));
  const skipsNull = spec.kind !== "procedure" && isNullable(spec.result);
  const decode = (set: JsonObject | undefined): MaybePromise<DecodedSet> => {
    const values = bound ? reader.fill(bound, set, skipsNull) : reader.read(withPresets(scope, spec, set ?? EMPTY));
    return values && toInput(values, scope.identity);
  };
  const decodeOrFail = (set: JsonObject | undefined): MaybePromise<DecodedSet> =>
    orElse(() => decode(set), (thrown) => reportFailure(fn, scope.caller.source, thrown));
  return mapLimited(sets, 1, scope.timeSliced(sets.length, settle ? decodeOrFail : decode));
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
