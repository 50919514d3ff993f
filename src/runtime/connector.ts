import type { Manifest } from "../manifest/types.ts";
import type { MutationOperation, QueryRequest } from "../protocols/ndc/request.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import type { RequestSource } from "./caller.ts";
import type { Collections } from "./collections.ts";
import { explainMutation, explainQuery } from "./explain.ts";
import { type FullPlan, Intake } from "./intake.ts";
import { runMutation, type Step } from "./mutation.ts";
import { CallMonitor } from "./call_monitor.ts";
import { isOneCall, NO_VARIABLES, runPlain, runRelated, runSets } from "./query.ts";
import { readFieldArguments } from "./results.ts";
import type { RuntimeServices } from "./services.ts";
import type { Implementation, PreparedFunction } from "./prepared_function.ts";

/** Answers NDC requests, from the text of a body to a JSON value. Whatever fails, it throws a `ConnectorError`. */
export class Connector {
  readonly #intake: Intake;
  readonly #observer: CallMonitor;

  /** `collections` is that class, where the manifest needs it. */
  constructor(
    readonly manifest: Manifest,
    implementations: readonly Implementation[],
    readonly services: RuntimeServices,
    collections?: typeof Collections,
  ) {
    this.#intake = new Intake(manifest, implementations, services, collections);
    this.#observer = new CallMonitor(services.log, this.#intake.targets);
  }

  query(body: string, caller: RequestSource): MaybePromise<unknown> {
    const request = this.#intake.readQuery(body);
    const target = this.#intake.target(request.name, "query");
    const started = performance.now();
    try {
      const plan = target.spec.kind === "function" ? this.#intake.planQuery(target, request) : undefined;
      const answer = plan && isOneCall(target, plan, request)
        ? runPlain(target, plan, request.arguments)
        : this.#answer(target, plan, request, caller);
      const timed = this.#observer.timed(target, caller, started, answer) as MaybePromise<unknown[]>;
      const replies = plan?.replies;
      if (!replies) return timed;
      return timed instanceof Promise ? timed.then((rowSets) => replies.shaped(rowSets)) : replies.shaped(timed);
    } catch (thrown) {
      return this.#observer.fail(target, caller, thrown, started);
    }
  }

  mutation(body: string, caller: RequestSource): MaybePromise<unknown> {
    const observer = this.#observer;
    const prepared = mapLimited(this.#intake.readMutation(body), 1, (operation) => {
      const target = this.#intake.target(operation.name, "mutation");
      return observer.reporting(target, caller, () => this.#prepare(target, operation, caller), performance.now());
    });
    const results = andThen(prepared, (steps) => {
      const run = (): MaybePromise<unknown[]> =>
        runMutation(steps, ({ target }, work) => observer.observed(target, caller, work));
      return steps[0] ? observer.reporting(steps[0].target, caller, run) : [];
    });
    return andThen(results, (list) => ({ operation_results: list.map((result) => ({ type: "procedure", result })) }));
  }

  explainQuery(body: string, caller: RequestSource): Promise<unknown> {
    return explainQuery(this.#intake, this.#observer, body, caller);
  }

  explainMutation(body: string, caller: RequestSource): Promise<unknown> {
    return explainMutation(this.#intake, this.#observer, body, caller);
  }

  #answer(
    target: PreparedFunction,
    plan: FullPlan | undefined,
    request: QueryRequest,
    caller: RequestSource,
  ): MaybePromise<unknown> {
    const sets = request.variables ?? NO_VARIABLES;
    if (!plan) {
      const whole = this.#intake.collections!.plan(request);
      const admitted = this.#intake.admitQuery(target, whole.planner.guards, whole.planner, request, caller);
      return andThen(admitted, (calls) => this.#intake.collections!.query(target, whole, sets, calls));
    }
    return andThen(this.#intake.admitQuery(target, plan.guards, plan.related, request, caller), (calls) => {
      const given = calls.preset(target.spec, request.arguments, "query");
      if (!plan.related) return runSets(target, plan, given, sets, calls);
      return runRelated(target, plan, given, sets, calls, this.#intake.collections!.bind(plan.related, sets));
    });
  }

  #prepare(target: PreparedFunction, operation: MutationOperation, caller: RequestSource): MaybePromise<Step> {
    const plan = this.#intake.planOperation(target, operation);
    return andThen(this.#intake.admitOperation(target, plan, operation, caller), (calls) => {
      const fieldArguments = readFieldArguments(plan, NO_VARIABLES)(0);
      const open = plan.related && this.#intake.collections!.bind(plan.related, NO_VARIABLES);
      const input = target.prepare(target.reader.read(calls.preset(target.spec, operation.arguments)), calls.identity);
      return andThen(input, (input) => ({ target, plan, calls, input, fieldArguments, open }));
    });
  }
}
