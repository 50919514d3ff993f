import { isNullable } from "../manifest/walk.ts";
import type { QueryRequest } from "../ndc/request.ts";
import type { Plan } from "../plan/plan.ts";
import type { Session } from "../rows/session.ts";
import type { JsonObject } from "../text/json.ts";
import { andThen, type Eventually, mapLimited } from "../timing/eventually.ts";
import type { CallContext } from "./call_context.ts";
import type { Calls } from "./calls.ts";
import { NOBODY } from "./identity.ts";
import { encodeResult, readFieldArguments } from "./results.ts";
import type { Target } from "./target.ts";

export const NO_VARIABLES: readonly undefined[] = [undefined];

type Sets = readonly (JsonObject | undefined)[];

/** Opens the row sets that relationships in a result need. */
export type OpenSession = (calls: Calls, context: CallContext) => Session;

/** Most requests are one call with nothing around it. */
export function isOneCall(target: Target, plan: Plan, request: QueryRequest): boolean {
  return target.isPlain && request.variables === undefined && !plan.rowless && !plan.encoder.stateful &&
    plan.fieldCalls.length === 0;
}

/** Answers such a request. It makes no closure unless it has to wait. */
export function runPlain(target: Target, plan: Plan, given: JsonObject): Eventually<unknown[]> {
  const { reader } = target;
  const input = target.prepare(reader.fill(reader.bind(given), undefined, false)!, NOBODY);
  const result = input instanceof Promise
    ? input.then((ready) => target.invoke(ready, undefined))
    : target.invoke(input, undefined);
  return result instanceof Promise ? result.then((value) => onlyRowSet(plan, value)) : onlyRowSet(plan, result);
}

const onlyRowSet = (plan: Plan, result: unknown): unknown[] => [rowSet(plan.encoder.encode(result, 0, undefined))];

/** Answers a query of a function with one row set for each variable set. Every set is checked before any is called. */
export function runSets(
  target: Target,
  plan: Plan,
  given: JsonObject,
  sets: Sets,
  calls: Calls,
  session?: Session,
): Eventually<unknown[]> {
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
  target: Target,
  plan: Plan,
  given: JsonObject,
  sets: Sets,
  calls: Calls,
  open: OpenSession,
): Promise<unknown[]> {
  return calls.within(target, async (context) => {
    const session = open(calls, context);
    const rowSets = await runSets(target, plan, given, sets, calls.under(context.unit), session);
    await session.fill();
    return rowSets;
  });
}

const rowSet = (row: unknown): unknown => ({ rows: [row] });
