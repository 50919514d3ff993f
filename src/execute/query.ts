import { isNullable } from "../manifest/walk.ts";
import type { QueryRequest } from "../ndc/request.ts";
import type { Plan } from "../plan/plan.ts";
import type { JsonObject } from "../text/json.ts";
import { andThen, type Eventually, mapLimited } from "../timing/eventually.ts";
import type { Calls } from "./calls.ts";
import { encodeResult, readFieldArguments } from "./results.ts";
import type { Input, Target } from "./target.ts";

export const NO_VARIABLES: readonly undefined[] = [undefined];

/** The input for each variable set. Every set is checked before any is called. */
export function readInputs(
  { reader, prepare }: Target,
  given: JsonObject,
  sets: readonly (JsonObject | undefined)[],
  skipNull: boolean,
): Eventually<(Input | undefined)[]> {
  const bound = reader.bind(given);
  return mapLimited(sets, 1, (set) => {
    const values = reader.fill(bound, set, skipNull);
    return values && prepare(values);
  });
}

/** Answers a query of a function with one row set for each variable set. */
export function runQuery(target: Target, plan: Plan, request: QueryRequest, calls: Calls): Eventually<unknown[]> {
  const isOneCall = target.isPlain && request.variables === undefined && !plan.rowless && !plan.encoder.stateful;
  return isOneCall && plan.fieldCalls.length === 0
    ? runPlain(target, plan, request.arguments)
    : runSets(target, plan, request, calls);
}

/** Most requests are this: one call with nothing around it. It makes no closure unless it has to wait. */
function runPlain(target: Target, plan: Plan, given: JsonObject): Eventually<unknown[]> {
  const { reader } = target;
  const input = target.prepare(reader.fill(reader.bind(given), undefined, false)!);
  const result = input instanceof Promise
    ? input.then((ready) => target.invoke(ready, undefined))
    : target.invoke(input, undefined);
  return result instanceof Promise ? result.then((value) => onlyRowSet(plan, value)) : onlyRowSet(plan, result);
}

const onlyRowSet = (plan: Plan, result: unknown): unknown[] => [rowSet(plan.encoder.encode(result, 0, undefined))];

function runSets(target: Target, plan: Plan, request: QueryRequest, calls: Calls): Eventually<unknown[]> {
  const sets = request.variables ?? NO_VARIABLES;
  const fieldArguments = readFieldArguments(plan, sets);
  return andThen(readInputs(target, request.arguments, sets, isNullable(target.spec.result)), (inputs) => {
    if (plan.rowless) return inputs.map(() => plan.rowless);
    return calls.query(
      target,
      inputs,
      (result, at, context) => andThen(encodeResult(plan, result, calls.identity, context, fieldArguments(at)), rowSet),
    );
  });
}

const rowSet = (row: unknown): unknown => ({ rows: [row] });
