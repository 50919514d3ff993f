// Explaining checks a request as running it would. It calls only collections that return SQL, and runs no statement.
import { explainPlan } from "./explain_call.ts";
import type { JsonObject } from "../base/json.ts";
import type { RequestSource } from "./caller.ts";
import type { Intake } from "./intake.ts";
import type { CallMonitor } from "./call_monitor.ts";
import { NO_VARIABLES } from "./query.ts";

/** A variable set in which every variable is null. */
const ALL_NULL: ProxyHandler<JsonObject> = {
  getOwnPropertyDescriptor: () => ({ value: null, configurable: true }),
  get: () => null,
};

export async function explainQuery(
  intake: Intake,
  observer: CallMonitor,
  body: string,
  caller: RequestSource,
): Promise<unknown> {
  const request = intake.readQuery(body);
  const target = intake.target(request.name, "query");
  const sets = request.variables?.length ? request.variables : NO_VARIABLES;
  const plan = target.spec.kind === "function" ? intake.planQuery(target, request) : undefined;
  const rows = plan ? plan.related && { planner: plan.related } : intake.collections!.plan(request);
  const planner = rows?.planner;
  const calls = await intake.admitQuery(target, (plan ?? planner!).guards, planner, request, caller);
  target.reader.bind(calls.preset(target.spec, request.arguments, "query"));
  // The engine explains a join with no variable set at all.
  const samples = request.variables?.length === 0 ? [new Proxy({}, ALL_NULL)] : sets;
  const rest = rows &&
    await observer.reporting(target, caller, () => intake.collections!.explain(target, rows, samples, calls));
  return { details: { ...(plan && explainPlan(target.spec, plan, request.variables?.length)), ...rest } };
}

export async function explainMutation(
  intake: Intake,
  observer: CallMonitor,
  body: string,
  caller: RequestSource,
): Promise<unknown> {
  const operations = intake.readMutation(body);
  const details: Record<string, string> = {};
  for (const [i, operation] of operations.entries()) {
    const target = intake.target(operation.name, "mutation");
    const plan = intake.planOperation(target, operation);
    const calls = await intake.admitOperation(target, plan, operation, caller);
    target.reader.read(calls.preset(target.spec, operation.arguments));
    const planner = plan.related;
    const rest = planner &&
      await observer.reporting(
        target,
        caller,
        () => intake.collections!.explain(target, { planner }, NO_VARIABLES, calls),
      );
    for (const [key, text] of Object.entries({ ...explainPlan(target.spec, plan, undefined), ...rest })) {
      details[operations.length > 1 ? `${i + 1}: ${key}` : key] = text;
    }
  }
  return { details };
}
