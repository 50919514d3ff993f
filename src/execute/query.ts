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
