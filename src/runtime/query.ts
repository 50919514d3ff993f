import { isNullable } from "../manifest/walk.ts";
import type { QueryRequest } from "../protocols/ndc/request.ts";
import type { Plan } from "../protocols/ndc/plan.ts";
import type { RowSetResolver } from "../collections/row_set_resolver.ts";
import type { JsonObject } from "../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import type { CallContext } from "./call_context.ts";
import type { RequestScope } from "./request_scope.ts";
import { ANONYMOUS } from "./auth/identity.ts";
import { encodeResult, readFieldArguments } from "./results.ts";
import type { PreparedFunction } from "./prepared_function.ts";

export const NO_VARIABLES: readonly undefined[] = [undefined];

type Sets = readonly (JsonObject | undefined)[];

/** Opens the row sets that relationships in a result need. */
export type OpenSession = (calls: RequestScope, context: CallContext) => RowSetResolver;

/** Most requests are one call with nothing around it. */
export function isOneCall(target: PreparedFunction, plan: Plan, request: QueryRequest): boolean {
  return target.isPlain && request.variables === undefined && !plan.rowless && !plan.encoder.stateful &&
    plan.fieldCalls.length === 0;
}

/** Answers such a request. It makes no closure unless it has to wait. */
export function runPlain(target: PreparedFunction, plan: Plan, given: JsonObject): MaybePromise<unknown[]> {
  const { reader } = target;
  const input = target.prepare(reader.fill(reader.bind(given), undefined, false)!, ANONYMOUS);
  const result = input instanceof Promise
    ? input.then((ready) => target.invoke(ready, undefined))
    : target.invoke(input, undefined);
  return result instanceof Promise ? result.then((value) => onlyRowSet(plan, value)) : onlyRowSet(plan, result);
}

const onlyRowSet = (plan: Plan, result: unknown): unknown[] => [rowSet(plan.encoder.encode(result, 0, undefined))];

/** Answers a query of a function with one row set for each variable set. Every set is checked before any is called. */
export function runSets(
  target: PreparedFunction,
  plan: Plan,
  given: JsonObject,
  sets: Sets,
  calls: RequestScope,
  session?: RowSetResolver,
): MaybePromise<unknown[]> {
  const { reader, prepare, spec } = target;
  const { identity } = calls;
  const [fieldArguments, bound, skipNull] = [
    readFieldArguments(plan, sets),
    reader.bind(given),
    isNullable(spec.result),
  ];
  const inputs = mapLimited(sets, 1, (set) => {
    const values = reader.fill(bound, set, skipNull);
    return values && prepare(values, identity);
  });
  return andThen(inputs, (inputs) => {
    if (plan.rowless) return inputs.map(() => plan.rowless);
    return calls.query(
      target,
      inputs,
      (result, at, context) =>
        andThen(encodeResult(plan, result, identity, context, fieldArguments(at), session?.follower(at)), rowSet),
    );
  });
}

/** The same where the result has relationships. Those of all sets are fetched together, so one deadline covers it all. */
export function runRelated(
  target: PreparedFunction,
  plan: Plan,
  given: JsonObject,
  sets: Sets,
  calls: RequestScope,
  open: OpenSession,
): Promise<unknown[]> {
  return calls.within(target, async (context) => {
    const session = open(calls, context);
    const rowSets = await runSets(target, plan, given, sets, calls.under(context.unit), session);
    await session.resolve();
    return rowSets;
  });
}

const rowSet = (row: unknown): unknown => ({ rows: [row] });
