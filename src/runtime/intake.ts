import { BadRequest } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest } from "../manifest/types.ts";
import { QueryParser } from "../protocols/ndc/query_parser.ts";
import { type MutationOperation, type QueryRequest, readMutation, readQuery } from "../protocols/ndc/request.ts";
import { unknownName } from "../base/request_shape.ts";
import { ShapeCache } from "../selection/shape_cache.ts";
import { type Plan, planFunction, planProcedure } from "../protocols/ndc/plan.ts";
import { type FieldGuard, Selector, tooDeep } from "../selection/selector.ts";
import type { QueryPlanner } from "../collections/plan/planner.ts";
import { messageOf, quote } from "../base/describe.ts";
import { type JsonObject, mayLoseDigits, own, parseExact } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { admit, forwardedValue } from "./admission.ts";
import type { RequestSource } from "./caller.ts";
import type { RequestScope } from "./request_scope.ts";
import type { Collections } from "./collections.ts";
import type { RuntimeServices } from "./services.ts";
import { type Implementation, PreparedFunction } from "./prepared_function.ts";

/** `related` is set where the selection has a relationship or a nested collection. */
export type FullPlan = Plan & { readonly related?: QueryPlanner };

/** The steps that running and explaining a request share: it is read, planned and admitted, and nothing is called. */
export class Intake {
  /** The functions that have been asked for. */
  readonly targets: Map<string, PreparedFunction> = new Map();
  readonly collections: Collections | undefined;
  readonly #implementations: ReadonlyMap<string, Implementation>;
  readonly #plans = new ShapeCache<FullPlan>();
  readonly #queries: QueryParser;

  constructor(
    readonly manifest: Manifest,
    implementations: readonly Implementation[],
    readonly services: RuntimeServices,
    collections: typeof Collections | undefined,
  ) {
    this.#implementations = new Map(
      implementations.map((implementation) => [implementation.spec.name, implementation]),
    );
    this.#queries = new QueryParser(this.#implementations.keys(), (body) => parse(body, JSON.parse));
    this.collections = collections && new collections(manifest, (spec) => this.target(spec.name, "query"));
  }

  /** The exact parser is several times slower, so only a request that may need it is read again with it. */
  readQuery(body: string): QueryRequest {
    const request = this.#queries.read(body);
    return this.target(request.name, "query").takesBigInt && mayLoseDigits(body)
      ? readQuery(parse(body, parseExact))
      : request;
  }

  readMutation(body: string): MutationOperation[] {
    const operations = readMutation(parse(body, JSON.parse));
    if (operations.length > 1 && !this.services.transactional) {
      throw new BadRequest(
        `The request has ${operations.length} operations. Send one at a time, or set "transactional": true in the configuration`,
      );
    }
    const exact = operations.some(({ name }) => this.target(name, "mutation").takesBigInt) && mayLoseDigits(body);
    return exact ? readMutation(parse(body, parseExact)) : operations;
  }

  target(name: string, route: "query" | "mutation"): PreparedFunction {
    const known = this.targets.get(name);
    if (known && routeOf(known.spec) === route) return known;
    const implementation = this.#implementations.get(name);
    if (!implementation) {
      const names = this.manifest.functions.filter((spec) => routeOf(spec) === route).map((spec) => spec.name);
      throw unknownName(
        "The connector",
        route === "mutation" ? "procedure" : this.collections ? "function or collection" : "function",
        name,
        names,
      );
    }
    if (routeOf(implementation.spec) !== route) {
      const other = route === "query" ? "/mutation. Tag it @pure to make it a query" : "/query";
      throw new BadRequest(`${quote(name)} is a ${implementation.spec.kind}, and answers only on ${other}`);
    }
    const target = new PreparedFunction(implementation, this.manifest.types, this.services, this.collections);
    this.targets.set(name, target);
    return target;
  }

  planQuery({ spec }: PreparedFunction, { query, relationships }: QueryRequest): FullPlan {
    return this.#plans.get(
      spec.name,
      query,
      relationships,
      () => this.#plan(relationships, (selector) => planFunction(spec, query, selector)),
    );
  }

  planOperation({ spec }: PreparedFunction, { fields, relationships }: MutationOperation): FullPlan {
    return this.#plans.get(
      spec.name,
      fields,
      relationships,
      () => this.#plan(relationships, (selector) => planProcedure(spec, fields, selector)),
    );
  }

  #plan(relationships: JsonObject, make: (selector: Selector) => Plan): FullPlan {
    const planner = this.collections?.planner(relationships);
    const plan = make(planner ?? new Selector(this.manifest.types));
    return planner?.subqueries.length ? { ...plan, related: planner } : plan;
  }

  admitQuery(
    target: PreparedFunction,
    guards: readonly FieldGuard[],
    related: QueryPlanner | undefined,
    request: QueryRequest,
    caller: RequestSource,
  ): MaybePromise<RequestScope> {
    return this.#admit(target, guards, related, () => forwardedValue(request.arguments[FORWARDED_HEADERS]), caller);
  }

  admitOperation(
    target: PreparedFunction,
    { guards, related }: FullPlan,
    operation: MutationOperation,
    caller: RequestSource,
  ): MaybePromise<RequestScope> {
    return this.#admit(target, guards, related, () => own(operation.arguments, FORWARDED_HEADERS), caller);
  }

  /** Every collection that the request reaches is read as the one caller. */
  #admit(
    target: PreparedFunction,
    guards: readonly FieldGuard[],
    related: QueryPlanner | undefined,
    forwarded: () => unknown,
    caller: RequestSource,
  ): MaybePromise<RequestScope> {
    if (!related) return admit([target], guards, forwarded, caller, this.services);
    const targets = [target, ...related.joins.map((link) => this.target(link.target.name, "query"))];
    const anywhere = (): unknown => forwarded() ?? forwardedValue(this.collections!.forwardedBelow(related));
    return admit(targets, guards, anywhere, caller, this.services);
  }
}

const routeOf = ({ kind }: FunctionSpec): "query" | "mutation" => kind === "procedure" ? "mutation" : "query";

function parse(body: string, parser: (text: string) => unknown): unknown {
  try {
    return parser(body);
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : new BadRequest(`The body is not valid JSON: ${messageOf(error)}`);
  }
}
