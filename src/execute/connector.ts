import { BadRequest, ConnectorError } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest } from "../manifest/types.ts";
import { type Operation, type QueryRequest, readMutation, readQuery } from "../ndc/request.ts";
import { asObject, unknownName } from "../ndc/shape.ts";
import { literalOf } from "../plan/arguments.ts";
import { PlanCache } from "../plan/cache.ts";
import { explainPlan } from "../plan/explain.ts";
import { type Plan, planFunction, planProcedure } from "../plan/plan.ts";
import { Selector, tooDeep } from "../plan/selector.ts";
import { messageOf, quote } from "../text/describe.ts";
import { own, parseExact } from "../text/json.ts";
import { andThen, type Eventually, mapLimited } from "../timing/eventually.ts";
import type { Caller } from "./caller.ts";
import { Calls } from "./calls.ts";
import { CommitFailure, toFailure } from "./failure.ts";
import { authorize, identify, NOBODY } from "./identity.ts";
import { runMutation, type Step } from "./mutation.ts";
import { NO_VARIABLES, runQuery } from "./query.ts";
import { readFieldArguments } from "./results.ts";
import type { Services } from "./services.ts";
import { type Implementation, Target } from "./target.ts";

/** Answers NDC requests, from the text of a body to a JSON value. Whatever fails, it throws a `ConnectorError`. */
export class Connector {
  readonly #implementations: ReadonlyMap<string, Implementation>;
  readonly #targets = new Map<string, Target>();
  readonly #plans = new PlanCache<Plan>();

  constructor(readonly manifest: Manifest, implementations: readonly Implementation[], readonly services: Services) {
    this.#implementations = new Map(
      implementations.map((implementation) => [implementation.spec.name, implementation]),
    );
  }

  query(body: string, caller: Caller): Eventually<unknown> {
    const request = this.#readQuery(body);
    const target = this.#target(request.name, "function");
    const started = performance.now();
    try {
      const plan = this.#planQuery(target, request);
      const calls = this.#admit(target, plan, target.takesSession ? forwardedIn(request) : undefined, caller);
      const answer = calls instanceof Promise
        ? calls.then((calls) => runQuery(target, plan, request, calls))
        : runQuery(target, plan, request, calls);
      return this.#timed(target, caller, started, answer);
    } catch (thrown) {
      return this.#fail(target, caller, thrown, started);
    }
  }

  mutation(body: string, caller: Caller): Eventually<unknown> {
    const operations = this.#readMutation(body);
    const prepared = mapLimited(operations, 1, (operation) => {
      const target = this.#target(operation.name, "procedure");
      return this.#reporting(target, caller, () => this.#prepare(target, operation, caller), performance.now());
    });
    const results = andThen(prepared, (steps) => {
      const run = (): Eventually<unknown[]> =>
        runMutation(steps, ({ target }, work) => this.#observed(target, caller, work));
      return steps[0] ? this.#reporting(steps[0].target, caller, run) : [];
    });
    return andThen(results, (list) => ({ operation_results: list.map((result) => ({ type: "procedure", result })) }));
  }

  /** Checks the request as `query` would, and calls nothing. */
  async explainQuery(body: string, caller: Caller): Promise<unknown> {
    const request = this.#readQuery(body);
    const target = this.#target(request.name, "function");
    const plan = this.#planQuery(target, request);
    await this.#admit(target, plan, forwardedIn(request), caller);
    target.reader.bind(request.arguments);
    return { details: explainPlan(target.spec, plan, request.variables?.length) };
  }

  async explainMutation(body: string, caller: Caller): Promise<unknown> {
    const operations = this.#readMutation(body);
    const details: Record<string, string> = {};
    for (const [i, operation] of operations.entries()) {
      const target = this.#target(operation.name, "procedure");
      const plan = this.#planOperation(target, operation);
      await this.#admit(target, plan, own(operation.arguments, FORWARDED_HEADERS), caller);
      target.reader.read(operation.arguments);
      for (const [key, text] of Object.entries(explainPlan(target.spec, plan, undefined))) {
        details[operations.length > 1 ? `${i + 1}: ${key}` : key] = text;
      }
    }
    return { details };
  }

  /** The exact parser is several times slower, so only a request that may need it is read again with it. */
  #readQuery(body: string): QueryRequest {
    const request = readQuery(parse(body, JSON.parse));
    return this.#target(request.name, "function").takesBigInt && mayLoseDigits(body)
      ? readQuery(parse(body, parseExact))
      : request;
  }

  #readMutation(body: string): Operation[] {
    const operations = readMutation(parse(body, JSON.parse));
    if (operations.length > 1 && !this.services.transactional) {
      throw new BadRequest(
        `The request has ${operations.length} operations. Send one at a time, or set "transactional": true in the configuration`,
      );
    }
    const exact = operations.some(({ name }) => this.#target(name, "procedure").takesBigInt) && mayLoseDigits(body);
    return exact ? readMutation(parse(body, parseExact)) : operations;
  }

  #target(name: string, kind: FunctionSpec["kind"]): Target {
    const known = this.#targets.get(name);
    if (known?.spec.kind === kind) return known;
    const implementation = this.#implementations.get(name);
    if (!implementation) {
      const names = this.manifest.functions.filter((spec) => spec.kind === kind).map((spec) => spec.name);
      throw unknownName("The connector", kind, name, names);
    }
    if (implementation.spec.kind !== kind) {
      const route = kind === "function" ? "/mutation. Tag it @pure to make it a query" : "/query";
      throw new BadRequest(`${quote(name)} is a ${implementation.spec.kind}, and answers only on ${route}`);
    }
    const target = new Target(implementation, this.manifest.types, this.services);
    this.#targets.set(name, target);
    return target;
  }

  #planQuery({ spec }: Target, { query, relationships }: QueryRequest): Plan {
    return this.#plans.get(
      spec.name,
      query,
      relationships,
      () => planFunction(spec, query, new Selector(this.manifest.types)),
    );
  }

  #planOperation({ spec }: Target, { fields, relationships }: Operation): Plan {
    return this.#plans.get(
      spec.name,
      fields,
      relationships,
      () => planProcedure(spec, fields, new Selector(this.manifest.types)),
    );
  }

  /** Finds out who calls, and refuses them if they may not. */
  #admit(target: Target, plan: Plan, forwarded: unknown, caller: Caller): Eventually<Calls> {
    const { services } = this;
    if (!target.takesSession) return new Calls(services, caller, NOBODY);
    return andThen(identify(forwarded, caller, services.verifier), (identity) => {
      authorize(target.spec, plan.guards, identity, services.verifier);
      return new Calls(services, caller, identity);
    });
  }

  #prepare(target: Target, operation: Operation, caller: Caller): Eventually<Step> {
    const plan = this.#planOperation(target, operation);
    return andThen(this.#admit(target, plan, own(operation.arguments, FORWARDED_HEADERS), caller), (calls) => {
      const fieldArguments = readFieldArguments(plan, NO_VARIABLES)(0);
      const input = target.prepare(target.reader.read(operation.arguments));
      return andThen(input, (input) => ({ target, plan, calls, input, fieldArguments }));
    });
  }

  /** Times `work`, and reports its failure. */
  #observed<T>(target: Target, caller: Caller, work: () => Eventually<T>): Eventually<T> {
    const started = performance.now();
    try {
      return this.#timed(target, caller, started, work());
    } catch (thrown) {
      return this.#fail(target, caller, thrown, started);
    }
  }

  /** Records the time from `started` until `result` is there, and reports its failure. */
  #timed<T>(target: Target, caller: Caller, started: number, result: Eventually<T>): Eventually<T> {
    if (result instanceof Promise) {
      return result.then(
        (value) => this.#timed(target, caller, started, value),
        (thrown) => this.#fail(target, caller, thrown, started),
      );
    }
    target.meter.observe(performance.now() - started);
    return result;
  }

  /** Reports the failure of `work`. It is timed only if it fails, and only from a given `started`. */
  #reporting<T>(target: Target, caller: Caller, work: () => Eventually<T>, started?: number): Eventually<T> {
    try {
      const result = work();
      return result instanceof Promise ? result.catch((thrown) => this.#fail(target, caller, thrown, started)) : result;
    } catch (thrown) {
      return this.#fail(target, caller, thrown, started);
    }
  }

  /** Counts and logs a failure. A refusal's message may quote an argument, so it is not logged. */
  #fail(target: Target, caller: Caller, thrown: unknown, started: number | undefined): never {
    if (started !== undefined) target.meter.observe(performance.now() - started);
    if (thrown instanceof Reported) throw thrown;
    const { spec, meter } = thrown instanceof CommitFailure && this.#targets.get(thrown.functionName) || target;
    const failure = toFailure(thrown, spec.name);
    meter.fail(failure.statusCode);
    if (failure.statusCode >= 500) {
      const error = failure === thrown ? failure : failure.cause ?? failure;
      this.services.log.error(failure.message, {
        function: spec.name,
        trace_id: caller.traceId(),
        status: failure.statusCode,
        error,
      });
    }
    throw new Reported(failure.statusCode, failure.message, failure.details, { cause: failure });
  }
}

/** A failure that has been counted and logged. */
class Reported extends ConnectorError {}

const mayLoseDigits = (body: string): boolean => /[:,[]\s*-?\d{16}/.test(body);

function parse(body: string, parser: (text: string) => unknown): unknown {
  try {
    return parser(body);
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : new BadRequest(`The body is not valid JSON: ${messageOf(error)}`);
  }
}

function forwardedIn(request: QueryRequest): unknown {
  const argument = request.arguments[FORWARDED_HEADERS];
  if (argument === undefined) return undefined;
  const source = asObject(argument, FORWARDED_HEADERS);
  if (source.type !== "variable") return literalOf(source);
  throw new BadRequest(`${FORWARDED_HEADERS} must be a literal, not a variable: one request has one caller`);
}
