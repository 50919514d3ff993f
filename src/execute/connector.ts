import { BadRequest } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest } from "../manifest/types.ts";
import { QueryReader } from "../ndc/query_reader.ts";
import { type Operation, type QueryRequest, readMutation, readQuery } from "../ndc/request.ts";
import { unknownName } from "../ndc/shape.ts";
import { PlanCache } from "../plan/cache.ts";
import { explainPlan } from "../plan/explain.ts";
import { type Plan, planFunction, planProcedure } from "../plan/plan.ts";
import { type Guard, Selector, tooDeep } from "../plan/selector.ts";
import type { Planner } from "../rows/planner.ts";
import { messageOf, quote } from "../text/describe.ts";
import { type JsonObject, mayLoseDigits, own, parseExact } from "../text/json.ts";
import { andThen, type Eventually, mapLimited } from "../timing/eventually.ts";
import { admit, forwardedValue } from "./admission.ts";
import type { Caller } from "./caller.ts";
import type { Calls } from "./calls.ts";
import type { Collections } from "./collections.ts";
import { runMutation, type Step } from "./mutation.ts";
import { Observer } from "./observer.ts";
import { isOneCall, NO_VARIABLES, runPlain, runRelated, runSets } from "./query.ts";
import { readFieldArguments } from "./results.ts";
import type { Services } from "./services.ts";
import { type Implementation, Target } from "./target.ts";

/** `related` is set where the selection has a relationship or a nested collection. */
type FullPlan = Plan & { readonly related?: Planner };

/** Answers NDC requests, from the text of a body to a JSON value. Whatever fails, it throws a `ConnectorError`. */
export class Connector {
  readonly #implementations: ReadonlyMap<string, Implementation>;
  readonly #targets = new Map<string, Target>();
  readonly #plans = new PlanCache<FullPlan>();
  readonly #observer: Observer;
  readonly #queries: QueryReader;
  readonly #collections: Collections | undefined;

  /** `collections` is that class, where the manifest needs it. */
  constructor(
    readonly manifest: Manifest,
    implementations: readonly Implementation[],
    readonly services: Services,
    collections?: typeof Collections,
  ) {
    this.#implementations = new Map(
      implementations.map((implementation) => [implementation.spec.name, implementation]),
    );
    this.#queries = new QueryReader(this.#implementations.keys(), (body) => parse(body, JSON.parse));
    this.#observer = new Observer(services.log, this.#targets);
    this.#collections = collections && new collections(manifest, (spec) => this.#target(spec.name, "query"));
  }

  query(body: string, caller: Caller): Eventually<unknown> {
    const request = this.#readQuery(body);
    const target = this.#target(request.name, "query");
    const started = performance.now();
    try {
      const plan = target.spec.kind === "function" ? this.#planQuery(target, request) : undefined;
      const answer = plan && isOneCall(target, plan, request)
        ? runPlain(target, plan, request.arguments)
        : this.#answer(target, plan, request, caller);
      const timed = this.#observer.timed(target, caller, started, answer) as Eventually<unknown[]>;
      const replies = plan?.replies;
      if (!replies) return timed;
      return timed instanceof Promise ? timed.then((rowSets) => replies.shaped(rowSets)) : replies.shaped(timed);
    } catch (thrown) {
      return this.#observer.fail(target, caller, thrown, started);
    }
  }

  mutation(body: string, caller: Caller): Eventually<unknown> {
    const observer = this.#observer;
    const prepared = mapLimited(this.#readMutation(body), 1, (operation) => {
      const target = this.#target(operation.name, "mutation");
      return observer.reporting(target, caller, () => this.#prepare(target, operation, caller), performance.now());
    });
    const results = andThen(prepared, (steps) => {
      const run = (): Eventually<unknown[]> =>
        runMutation(steps, ({ target }, work) => observer.observed(target, caller, work));
      return steps[0] ? observer.reporting(steps[0].target, caller, run) : [];
    });
    return andThen(results, (list) => ({ operation_results: list.map((result) => ({ type: "procedure", result })) }));
  }

  /** Checks the request as `query` would. It calls only collections that return SQL, and runs no statement of theirs. */
  async explainQuery(body: string, caller: Caller): Promise<unknown> {
    const request = this.#readQuery(body);
    const target = this.#target(request.name, "query");
    const sets = request.variables?.length ? request.variables : NO_VARIABLES;
    const plan = target.spec.kind === "function" ? this.#planQuery(target, request) : undefined;
    const rows = plan ? plan.related && { planner: plan.related } : this.#collections!.plan(request);
    const planner = rows?.planner;
    const calls = await this.#admitQuery(target, (plan ?? planner!).guards, planner, request, caller);
    target.reader.bind(calls.preset(target.spec, request.arguments, "query"));
    // The engine explains a join with no variable set at all.
    const samples = request.variables?.length === 0 ? [new Proxy({}, ALL_NULL)] : sets;
    const rest = rows && await this.#collections!.explain(target, rows, samples, calls);
    return { details: { ...(plan && explainPlan(target.spec, plan, request.variables?.length)), ...rest } };
  }

  async explainMutation(body: string, caller: Caller): Promise<unknown> {
    const operations = this.#readMutation(body);
    const details: Record<string, string> = {};
    for (const [i, operation] of operations.entries()) {
      const target = this.#target(operation.name, "mutation");
      const plan = this.#planOperation(target, operation);
      const calls = await this.#admitOperation(target, plan, operation, caller);
      target.reader.read(calls.preset(target.spec, operation.arguments));
      const rest = plan.related &&
        await this.#collections!.explain(target, { planner: plan.related }, NO_VARIABLES, calls);
      for (const [key, text] of Object.entries({ ...explainPlan(target.spec, plan, undefined), ...rest })) {
        details[operations.length > 1 ? `${i + 1}: ${key}` : key] = text;
      }
    }
    return { details };
  }

  #answer(target: Target, plan: FullPlan | undefined, request: QueryRequest, caller: Caller): Eventually<unknown> {
    const sets = request.variables ?? NO_VARIABLES;
    if (!plan) {
      const whole = this.#collections!.plan(request);
      const admitted = this.#admitQuery(target, whole.planner.guards, whole.planner, request, caller);
      return andThen(admitted, (calls) => this.#collections!.query(target, whole, sets, calls));
    }
    return andThen(this.#admitQuery(target, plan.guards, plan.related, request, caller), (calls) => {
      const given = calls.preset(target.spec, request.arguments, "query");
      if (!plan.related) return runSets(target, plan, given, sets, calls);
      return runRelated(target, plan, given, sets, calls, this.#collections!.bind(plan.related, sets));
    });
  }

  /** The exact parser is several times slower, so only a request that may need it is read again with it. */
  #readQuery(body: string): QueryRequest {
    const request = this.#queries.read(body);
    return this.#target(request.name, "query").takesBigInt && mayLoseDigits(body)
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
    const exact = operations.some(({ name }) => this.#target(name, "mutation").takesBigInt) && mayLoseDigits(body);
    return exact ? readMutation(parse(body, parseExact)) : operations;
  }

  #target(name: string, route: "query" | "mutation"): Target {
    const known = this.#targets.get(name);
    if (known && routeOf(known.spec) === route) return known;
    const implementation = this.#implementations.get(name);
    if (!implementation) {
      const names = this.manifest.functions.filter((spec) => routeOf(spec) === route).map((spec) => spec.name);
      throw unknownName(
        "The connector",
        route === "mutation" ? "procedure" : this.#collections ? "function or collection" : "function",
        name,
        names,
      );
    }
    if (routeOf(implementation.spec) !== route) {
      const other = route === "query" ? "/mutation. Tag it @pure to make it a query" : "/query";
      throw new BadRequest(`${quote(name)} is a ${implementation.spec.kind}, and answers only on ${other}`);
    }
    const target = new Target(implementation, this.manifest.types, this.services, this.#collections);
    this.#targets.set(name, target);
    return target;
  }

  #planQuery({ spec }: Target, { query, relationships }: QueryRequest): FullPlan {
    return this.#plans.get(
      spec.name,
      query,
      relationships,
      () => this.#plan(relationships, (selector) => planFunction(spec, query, selector)),
    );
  }

  #planOperation({ spec }: Target, { fields, relationships }: Operation): FullPlan {
    return this.#plans.get(
      spec.name,
      fields,
      relationships,
      () => this.#plan(relationships, (selector) => planProcedure(spec, fields, selector)),
    );
  }

  #plan(relationships: JsonObject, make: (selector: Selector) => Plan): FullPlan {
    const planner = this.#collections?.planner(relationships);
    const plan = make(planner ?? new Selector(this.manifest.types));
    return planner?.subqueries.length ? { ...plan, related: planner } : plan;
  }

  #admitQuery(
    target: Target,
    guards: readonly Guard[],
    related: Planner | undefined,
    request: QueryRequest,
    caller: Caller,
  ): Eventually<Calls> {
    return this.#admit(target, guards, related, () => forwardedValue(request.arguments[FORWARDED_HEADERS]), caller);
  }

  #admitOperation(
    target: Target,
    { guards, related }: FullPlan,
    operation: Operation,
    caller: Caller,
  ): Eventually<Calls> {
    return this.#admit(target, guards, related, () => own(operation.arguments, FORWARDED_HEADERS), caller);
  }

  /** Every collection that the request reaches is read as the one caller. */
  #admit(
    target: Target,
    guards: readonly Guard[],
    related: Planner | undefined,
    forwarded: () => unknown,
    caller: Caller,
  ): Eventually<Calls> {
    if (!related) return admit([target], guards, forwarded, caller, this.services);
    const targets = [target, ...related.links.map((link) => this.#target(link.target.name, "query"))];
    const anywhere = (): unknown => forwarded() ?? forwardedValue(this.#collections!.forwardedBelow(related));
    return admit(targets, guards, anywhere, caller, this.services);
  }

  #prepare(target: Target, operation: Operation, caller: Caller): Eventually<Step> {
    const plan = this.#planOperation(target, operation);
    return andThen(this.#admitOperation(target, plan, operation, caller), (calls) => {
      const fieldArguments = readFieldArguments(plan, NO_VARIABLES)(0);
      const open = plan.related && this.#collections!.bind(plan.related, NO_VARIABLES);
      const input = target.prepare(target.reader.read(calls.preset(target.spec, operation.arguments)), calls.identity);
      return andThen(input, (input) => ({ target, plan, calls, input, fieldArguments, open }));
    });
  }
}

const routeOf = ({ kind }: FunctionSpec): "query" | "mutation" => kind === "procedure" ? "mutation" : "query";

/** A variable set in which every variable is null. */
const ALL_NULL: ProxyHandler<JsonObject> = {
  getOwnPropertyDescriptor: () => ({ value: null, configurable: true }),
  get: () => null,
};

function parse(body: string, parser: (text: string) => unknown): unknown {
  try {
    return parser(body);
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : new BadRequest(`The body is not valid JSON: ${messageOf(error)}`);
  }
}
