// Every call goes through these stages: authorize, decode, deadline, transaction, function, encode, commit.
// A stage returns a promise only if it has to wait, so a synchronous function stays synchronous up to the reply.
import type { JsonObject } from "../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import { encodeValue } from "../codec/encode_state.ts";
import type { BoundQuery, QueryHost } from "../collections/query_engine.ts";
import { ANONYMOUS, roleOf } from "./auth/identity.ts";
import { callInBatches } from "./batch.ts";
import type { CallContext } from "./call_context.ts";
import { recordDuration, recordFailure, reportingFailure } from "./call_monitor.ts";
import { toConnectorError } from "./errors.ts";
import { MutexSet } from "./mutexes.ts";
import type { FunctionOperation } from "./operation.ts";
import { type CheckedRequest, checkRequest, decodeArguments, type OperationRequest } from "./operation_request.ts";
import type { CallInput, PreparedFunction } from "./prepared_function.ts";
import type { RequestScope } from "./request_scope.ts";

/** Uses the result for one input, while its `Context` is alive and its deadline runs. */
export type ResultHandler<T> = (result: unknown, index: number, context: CallContext | undefined) => MaybePromise<T>;

type Resolver = ReturnType<BoundQuery["resolver"]>;

/** Runs a query or a collection, and gives one value for each argument set. */
export function executeQuery(request: OperationRequest): MaybePromise<unknown[]> {
  const { operation, sets, caller } = request;
  const started = performance.now();
  try {
    const results =
      operation.kind === "function" && operation.isPlain && sets.length === 1 && caller.kind === "forwarded"
        ? runPlainQuery(operation, sets[0], request.options?.bindings) ?? runQuery(request)
        : runQuery(request);
    return recordDuration(operation.fn, caller.source, started, results);
  } catch (thrown) {
    return recordFailure(operation.fn, caller.source, thrown, started);
  }
}

/** The fast path: the same stages, less those that have nothing to do. It gives nothing if the set is a join's. */
function runPlainQuery(
  { fn, encoder }: FunctionOperation,
  set: JsonObject | undefined,
  bindings: JsonObject | undefined,
): MaybePromise<unknown[]> | undefined {
  if (bindings && set) return undefined;
  const { reader } = fn;
  const values = bindings ? reader.fill(reader.bind(bindings), undefined, false)! : reader.read(set ?? {});
  const input = fn.toInput(values, ANONYMOUS);
  const result = input instanceof Promise ? input.then((ready) => fn.invoke(ready)) : fn.invoke(input);
  return result instanceof Promise
    ? result.then((value) => [encoder.encode(value, 0, undefined)])
    : [encoder.encode(result, 0, undefined)];
}

function runQuery(request: OperationRequest): MaybePromise<unknown[]> {
  const { operation } = request;
  const { fn } = operation;
  return andThen(checkRequest(request), (checked) => {
    const { scope, inputs, query } = checked;
    if (!query) return callForEach(scope, fn, inputs, resultEncoder(operation as FunctionOperation, checked));
    // The rows of all sets are fetched together, so one deadline covers them all.
    return scope.runCancellable(fn, async (context) => {
      const host = queryHost(scope, context);
      if (operation.kind === "collection") return await query.run(host);
      const resolver = query.resolver(host);
      const results = await callForEach(scope.nested(context), fn, inputs, resultEncoder(operation, checked, resolver));
      await resolver.resolve();
      return results;
    });
  });
}

/** Runs mutations in order as one unit of work, which commits once the last result is encoded. */
export function executeMutations(requests: readonly OperationRequest[]): MaybePromise<unknown[]> {
  const [first] = requests;
  if (!first) return [];
  const check = (request: OperationRequest): MaybePromise<CheckedRequest> =>
    reportingFailure(request.operation.fn, request.caller.source, () => checkRequest(request), performance.now());
  return andThen(
    mapLimited(requests, 1, check),
    (checked) => reportingFailure(first.operation.fn, first.caller.source, () => runMutations(requests, checked)),
  );
}

function runMutations(
  requests: readonly OperationRequest[],
  checked: readonly CheckedRequest[],
): MaybePromise<unknown[]> {
  const { scope: firstScope } = checked[0]!;
  const unit = firstScope.createUnit("mutation", requests[0]!.operation.fn);
  const names = requests.flatMap(({ operation }) => operation.fn.spec.mutex ?? []);
  const mutexes = names.length > 0 ? new MutexSet(firstScope.services.locks, names) : undefined;
  let running: MaybePromise<unknown>;

  const runStep = (index: number): MaybePromise<unknown> => {
    const operation = requests[index]!.operation as FunctionOperation;
    const { scope, inputs, query } = checked[index]!;
    const context = scope.createContext(operation.fn, unit);
    return callFunction(operation.fn, inputs[0]!, context, 0, (result) => {
      // Relationships in the result are read in the same transaction.
      const resolver = query?.resolver(queryHost(scope, context));
      const encoded = resultEncoder(operation, checked[index]!, resolver)(result, 0, context);
      return resolver ? andThen(encoded, (value) => resolver.resolve().then(() => value)) : encoded;
    });
  };
  const outcome = unit.run(() =>
    mapLimited([...requests.keys()], 1, (index) => {
      const { operation: { fn }, caller: { source } } = requests[index]!;
      const started = performance.now();
      try {
        running = index === 0 && mutexes ? mutexes.acquire(unit.signal).then(() => runStep(0)) : runStep(index);
        return recordDuration(fn, source, started, fn.withDeadline(unit, running, started));
      } catch (thrown) {
        return recordFailure(fn, source, thrown, started);
      }
    })
  );
  // A call that is past its deadline may still be running, and keeps the locks until it has ended.
  if (mutexes) {
    void Promise.allSettled([outcome]).then(() => Promise.allSettled([running])).then(() => mutexes.release());
  }
  return outcome;
}

/** Calls a query once for each input, or once for each batch. A missing input gives null without a call. */
function callForEach<T>(
  scope: RequestScope,
  fn: PreparedFunction,
  inputs: readonly (CallInput | undefined)[],
  handle: ResultHandler<T>,
): MaybePromise<T[]> {
  const call = <U>(input: CallInput, index: number, handle: ResultHandler<U>): MaybePromise<U> => {
    scope.throwIfCancelled();
    if (!fn.needsUnitOfWork) return callFunction(fn, input, undefined, index, handle);
    return scope.runInUnit(fn, (context) => callFunction(fn, input, context, index, handle));
  };
  let next = 0;
  const results = fn.spec.batch
    ? callInBatches(fn.spec, inputs, call, handle)
    : mapLimited(inputs, fn.spec.parallelDegree ?? DEFAULT_PARALLEL_DEGREE, (input) => {
      const index = next++;
      return input === undefined ? handle(null, index, undefined) : call(input, index, handle);
    });
  const isCancellable = fn.takesContext || inputs.length > 1;
  return results instanceof Promise && isCancellable ? scope.cancelOnDisconnect(results) : results;
}

/** The function itself, for every kind of call. Its result is not used if the call was aborted meanwhile. */
function callFunction<T>(
  fn: PreparedFunction,
  input: CallInput,
  context: CallContext | undefined,
  index: number,
  handle: ResultHandler<T>,
): MaybePromise<T> {
  context?.unit.throwIfAborted();
  return andThen(fn.invoke(input, context), (result) => {
    context?.unit.throwIfAborted();
    return handle(result, index, context);
  });
}

function resultEncoder(
  { encoder }: FunctionOperation,
  { scope, fieldArguments }: CheckedRequest,
  resolver?: Resolver,
): ResultHandler<unknown> {
  const role = roleOf(scope.identity);
  return (result, index, context) =>
    encodeValue(encoder, result, {
      role,
      context,
      fieldArguments: fieldArguments(index),
      follow: resolver?.follower(index),
    });
}

/** Lets the query engine call collections. They are part of `context`'s unit of work, and stop when it does. */
export function queryHost(outer: RequestScope, context: CallContext): QueryHost {
  const scope = outer.nested(context);
  return {
    context,
    role: roleOf(scope.identity),
    async call(spec, sets, handle) {
      const fn = scope.registry.get(spec.name);
      try {
        return await callForEach(scope, fn, await decodeArguments(scope, fn, sets), (result) => handle(result));
      } catch (thrown) {
        throw toConnectorError(thrown, spec.name);
      }
    },
  };
}
