// Every call goes through these stages: authorize, decode, deadline, transaction, middleware, function, encode, commit.
// A stage returns a promise only if it has to wait, so a synchronous function stays synchronous up to the reply.
import { andThen, mapLimited, type MaybePromise, orElse, toArray } from "../base/maybe_promise.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import { encodeValue } from "../codec/encode_state.ts";
import { ReplyBudget } from "../codec/reply_budget.ts";
import type { BoundQuery, QueryHost } from "../collections/query_engine.ts";
import { roleOf } from "./auth/identity.ts";
import { callInBatches } from "./batch.ts";
import type { CallContext } from "./call_context.ts";
import { mapError, recordDuration, recordFailure, reportFailure, reportingFailure } from "./call_monitor.ts";
import { toConnectorError } from "./errors.ts";
import { MutexSet } from "./mutexes.ts";
import type { FunctionOperation } from "./operation.ts";
import {
  authorizeRequest,
  type CheckedRequest,
  checkRequest,
  decodeArguments,
  type DecodedSet,
  decodeOnlySet,
  type OperationRequest,
} from "./operation_request.ts";
import type { CallInput, PreparedFunction } from "./prepared_function.ts";
import type { RequestScope } from "./request_scope.ts";

/** Uses the result for one input, while its `Context` is alive and its deadline runs. */
export type ResultHandler<T> = (result: unknown, index: number, context: CallContext | undefined) => MaybePromise<T>;

/** One call in a transaction. */
export interface TransactionStep {
  readonly fn: PreparedFunction;
  readonly scope: RequestScope;
  readonly input: CallInput;
  readonly handle: ResultHandler<unknown>;
}

type Resolver = ReturnType<BoundQuery["resolver"]>;

/** Runs a query or a collection, and gives one value for each argument set. */
export function executeQuery(request: OperationRequest): MaybePromise<unknown[]> {
  const { operation: { fn }, caller: { source } } = request;
  const started = performance.now();
  try {
    return recordDuration(fn, source, started, runSingleQuery(request) ?? runQuery(request));
  } catch (thrown) {
    return recordFailure(fn, source, thrown, started);
  }
}

/**
 * The fast path, for one call whose result reads no collection: the same stages, less the lists and loops that many
 * calls need. It gives nothing for any other request.
 */
function runSingleQuery(request: OperationRequest): MaybePromise<unknown[]> | undefined {
  const { operation, sets, options } = request;
  if (operation.kind !== "function" || !operation.isSingleCall || sets.length !== 1 || options?.settle) {
    return undefined;
  }
  const bindings = options?.bindings;
  if (bindings && sets[0]) return undefined;
  const scope = authorizeRequest(request, undefined);
  return scope instanceof Promise
    ? scope.then((scope) => callOnce(operation, scope, decodeOnlySet(scope, operation.fn, sets[0], bindings)))
    : callOnce(operation, scope, decodeOnlySet(scope, operation.fn, sets[0], bindings));
}

function callOnce(
  operation: FunctionOperation,
  scope: RequestScope,
  input: MaybePromise<CallInput>,
): MaybePromise<unknown[]> {
  if (input instanceof Promise) return input.then((ready) => callOnce(operation, scope, ready));
  const { fn, encoder } = operation;
  const encode: ResultHandler<unknown[]> = (result, _, context) => {
    const options = { role: roleOf(scope.identity), context, budget: scope.caller.source.replyBudget };
    return andThen(encodeValue(encoder, result, options), toArray);
  };
  if (!fn.needsUnitOfWork) return callFunction(fn, input, undefined, 0, encode);
  const results = scope.runInUnit(fn, (context) => callFunction(fn, input, context, 0, encode));
  return results instanceof Promise && fn.takesContext ? scope.cancelOnDisconnect(results, true) : results;
}

function runQuery(request: OperationRequest): MaybePromise<unknown[]> {
  const { operation, operation: { fn }, options } = request;
  return andThen(checkRequest(request), (checked) => {
    const { scope, inputs, query } = checked;
    if (!query) {
      return callForEach(scope, fn, inputs, resultEncoder(operation as FunctionOperation, checked), options?.settle);
    }
    // The rows of all sets are fetched together, so one deadline covers them all.
    return scope.runCancellable(fn, async (context) => {
      const nested = scope.nested(context);
      const host = queryHost(nested, context);
      if (operation.kind === "collection") return await query.run(host);
      const resolver = query.resolver(host);
      const results = await callForEach(
        nested,
        fn,
        inputs,
        resultEncoder(operation, checked, resolver),
        options?.settle,
      );
      await resolver.resolve();
      return results;
    });
  });
}

/** Checks every mutation, and then runs them in order as one unit of work. */
export function executeMutations(requests: readonly OperationRequest[]): MaybePromise<unknown[]> {
  if (requests.length === 0) return [];
  const check = (request: OperationRequest): MaybePromise<TransactionStep> =>
    reportingFailure(
      request.operation.fn,
      request.caller.source,
      () => andThen(checkRequest(request), (checked) => mutationStep(request, checked)),
      performance.now(),
    );
  return andThen(mapLimited(requests, 1, check), (steps) => runTransaction(steps, requests[0]!.options?.signal));
}

function mutationStep({ operation, options }: OperationRequest, checked: CheckedRequest): TransactionStep {
  const { scope, inputs, query } = checked;
  const budget = scope.caller.source.replyBudget;
  // Past the commit it would be too late to refuse.
  const withinReplyLimit = (value: unknown): unknown => (budget?.reserve(budget.bytes), value);
  const handle: ResultHandler<unknown> = (result, _, context) => {
    // Relationships in the result are read in the same transaction.
    const resolver = query?.resolver(queryHost(scope.nested(context!), context!));
    const encoded = resultEncoder(operation as FunctionOperation, checked, resolver)(result, 0, context);
    if (!resolver && !options?.beforeCommit) return andThen(encoded, withinReplyLimit);
    return andThen(encoded, async (value) => {
      await resolver?.resolve();
      await options?.beforeCommit?.(context!);
      return withinReplyLimit(value);
    });
  };
  return { fn: operation.fn, scope, input: inputs[0] as CallInput, handle };
}

/** Runs the steps in order, each under its own deadline, and commits once the last result is handled. */
export function runTransaction(steps: readonly TransactionStep[], signal?: AbortSignal): MaybePromise<unknown[]> {
  const first = steps[0]!;
  const unit = first.scope.createUnit("mutation", first.fn);
  first.scope.caller.source.beginWrite?.();
  if (signal) unit.abortWith(signal);
  const names = steps.flatMap(({ fn }) => fn.spec.mutex ?? []);
  const mutexes = names.length > 0 ? new MutexSet(first.scope.services.locks, names) : undefined;
  let running: MaybePromise<unknown>;

  const runStep = ({ fn, scope, input, handle }: TransactionStep, index: number): MaybePromise<unknown> => {
    const call = (): MaybePromise<unknown> => callFunction(fn, input, scope.createContext(fn, unit), 0, handle);
    const started = performance.now();
    try {
      running = index === 0 && mutexes ? mutexes.acquire(unit.signal).then(call) : call();
      return recordDuration(fn, scope.caller.source, started, fn.withDeadline(unit, running, started));
    } catch (thrown) {
      return recordFailure(fn, scope.caller.source, thrown, started);
    }
  };
  const outcome = reportingFailure(
    first.fn,
    first.scope.caller.source,
    () => unit.run(() => mapLimited(steps, 1, runStep)),
  );
  // A call that is past its deadline may still be running, and keeps the locks until it has ended.
  if (mutexes) {
    void Promise.allSettled([outcome]).then(() => Promise.allSettled([running])).then(() => mutexes.release());
  }
  return outcome;
}

/** Calls a query once for each input, or once for each batch. A missing input gives null without a call. */
export function callForEach<T>(
  scope: RequestScope,
  fn: PreparedFunction,
  inputs: readonly DecodedSet[],
  handle: ResultHandler<T>,
  settle = false,
): MaybePromise<T[]> {
  const call = <U>(input: CallInput, index: number, handle: ResultHandler<U>): MaybePromise<U> => {
    scope.throwIfCancelled();
    if (!fn.needsUnitOfWork) return callFunction(fn, input, undefined, index, handle);
    return scope.runInUnit(fn, (context) => callFunction(fn, input, context, index, handle));
  };
  const recover = (thrown: unknown): T => {
    scope.throwIfCancelled();
    return reportFailure(fn, scope.caller.source, thrown) as T;
  };
  const results = fn.spec.batch
    ? callInBatches(fn.spec, inputs, call, handle, settle ? recover : undefined)
    : mapLimited(
      inputs,
      fn.spec.parallelDegree ?? DEFAULT_PARALLEL_DEGREE,
      scope.timeSliced(inputs.length, (input, index) => {
        if (!Array.isArray(input)) return input === undefined ? handle(null, index, undefined) : input as T;
        return settle ? orElse(() => call(input, index, handle), recover) : call(input, index, handle);
      }),
    );
  const isCancellable = fn.takesContext || inputs.length > 1;
  return results instanceof Promise && isCancellable
    ? scope.cancelOnDisconnect(results, inputs.length === 1 && !scope.parent)
    : results;
}

/** The function itself, for every kind of call. Its result is not used if the call was aborted meanwhile. */
function callFunction<T>(
  fn: PreparedFunction,
  input: CallInput,
  context: CallContext | undefined,
  index: number,
  handle: ResultHandler<T>,
): MaybePromise<T> {
  const unit = context?.unit;
  unit?.throwIfAborted();
  const result = fn.invoke(input, context);
  if (result instanceof Promise) return result.then((value) => (unit?.throwIfAborted(), handle(value, index, context)));
  unit?.throwIfAborted();
  return handle(result, index, context);
}

function resultEncoder(
  { encoder }: FunctionOperation,
  { scope, fieldArguments }: CheckedRequest,
  resolver?: Resolver,
): ResultHandler<unknown> {
  const [role, budget] = [roleOf(scope.identity), scope.caller.source.replyBudget];
  return (result, index, context) =>
    encodeValue(encoder, result, {
      role,
      context,
      budget,
      fieldArguments: fieldArguments(index),
      follow: resolver?.follower(index),
    });
}

/** Lets the query engine call collections, in a `scope` that is nested under `context`. */
export function queryHost(scope: RequestScope, context: CallContext): QueryHost {
  return {
    context,
    role: roleOf(scope.identity),
    budget: scope.caller.source.replyBudget ?? new ReplyBudget(),
    async call(spec, sets, handle) {
      const fn = scope.registry.get(spec.name);
      try {
        return await callForEach(scope, fn, await decodeArguments(scope, fn, sets), handle);
      } catch (thrown) {
        throw toConnectorError(mapError(fn, thrown), spec.name);
      }
    },
  };
}
