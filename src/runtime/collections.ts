// Loaded only by a connector that has a collection or a predicate. It is where `rows/` meets real calls.
import { resultError, TypeMismatch } from "../codec/mismatch.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest, Type } from "../manifest/types.ts";
import type { QueryRequest } from "../protocols/ndc/request.ts";
import { ShapeCache } from "../selection/shape_cache.ts";
import { explainCall } from "./explain_call.ts";
import { Catalog } from "../collections/plan/catalog.ts";
import { bindConstants } from "../collections/bind_constants.ts";
import { explainSubqueries } from "../collections/explain.ts";
import { extractLiterals } from "../collections/plan/literals.ts";
import { QueryPlanner } from "../collections/plan/planner.ts";
import { RowPredicate } from "../collections/row_predicate.ts";
import type { RowQuery, Subquery } from "../collections/plan/query.ts";
import { createJoin } from "../collections/plan/parse_joins.ts";
import { toRowSource } from "../collections/to_row_source.ts";
import { RowSetResolver } from "../collections/row_set_resolver.ts";
import { CollectionLoader } from "../collections/collection_loader.ts";
import type { RowSource } from "../collections/row_source.ts";
import type { JsonObject } from "../base/json.ts";
import { mapLimited } from "../base/maybe_promise.ts";
import type { CallContext } from "./call_context.ts";
import type { RequestScope } from "./request_scope.ts";
import { toConnectorError } from "./errors.ts";
import { roleOf } from "./auth/identity.ts";
import { readFieldArguments } from "./results.ts";
import type { PreparedFunction } from "./prepared_function.ts";

type Sets = readonly (JsonObject | undefined)[];

/** A query of a collection, read and checked. Its planner and its `RowQuery` serve every request of its shape. */
export interface CollectionPlan {
  readonly planner: QueryPlanner;
  readonly root: Subquery;
  /** The values that were lifted out of the query. */
  readonly literals: readonly unknown[];
}

export class Collections {
  readonly #catalogue: Catalog;
  readonly #plans = new ShapeCache<{ planner: QueryPlanner; query: RowQuery }>();

  constructor(manifest: Manifest, readonly targetOf: (spec: FunctionSpec) => PreparedFunction) {
    this.#catalogue = new Catalog(manifest);
  }

  planner(relationships: JsonObject): QueryPlanner {
    return new QueryPlanner(this.#catalogue, relationships);
  }

  predicate(expression: unknown, row: Type, owner: string): RowPredicate {
    return new RowPredicate(expression, row, this.#catalogue, owner);
  }

  plan({ name, arguments: given, query: wire, relationships }: QueryRequest): CollectionPlan {
    const link = createJoin(this.#catalogue, name, given);
    const { shape, literals } = extractLiterals(wire);
    const { planner, query } = this.#plans.get(name, shape, relationships, () => {
      const planner = this.planner(relationships);
      return { planner, query: planner.parseQuery(link.row, shape, link.target.key) };
    });
    return { planner, root: { join: link, query }, literals };
  }

  /** The `forwarded_headers` that the engine gave to a related collection, for a request that has none of its own. */
  forwardedBelow({ joins: links }: QueryPlanner): unknown {
    return links.map(({ arguments: given }) => given[FORWARDED_HEADERS]).find((argument) => argument !== undefined);
  }

  /** Checks every constant and every argument of a field, so that a mutation is not run for a reply that cannot be made. */
  bind(
    planner: QueryPlanner,
    sets: Sets,
    literals?: readonly unknown[],
  ): (calls: RequestScope, context: CallContext) => RowSetResolver {
    const bindings = {
      constants: bindConstants(planner.constants, sets, literals),
      fieldArguments: readFieldArguments(planner, sets),
    };
    return (calls, context) => {
      const within = calls.under(context.unit);
      const shelf = new CollectionLoader(
        (spec, argumentSets) => this.#load(this.targetOf(spec), argumentSets, within),
        sets,
      );
      return new RowSetResolver(planner, shelf, { ...bindings, context }, roleOf(calls.identity));
    };
  }

  query(
    target: PreparedFunction,
    { planner, root, literals }: CollectionPlan,
    sets: Sets,
    calls: RequestScope,
  ): Promise<unknown[]> {
    const open = this.bind(planner, sets, literals);
    return calls.within(target, async (context) => {
      const session = open(calls, context);
      const rowSets = sets.map((_, set) => session.request(root, undefined, set));
      await session.resolve();
      return rowSets;
    });
  }

  /** There is only a planner where the request is of a function or a procedure, whose result has the relationships. */
  explain(
    target: PreparedFunction,
    { planner, root, literals }: Partial<CollectionPlan> & { planner: QueryPlanner },
    sets: Sets,
    calls: RequestScope,
  ): Promise<Record<string, string>> {
    const open = this.bind(planner, sets, literals);
    const named = planner.subqueries.map((subquery, i) => [`subquery ${i + 1}`, subquery] as const);
    return calls.within(target, async (context) => ({
      ...(root && explainCall(target.spec, Math.min(1, sets.length))),
      ...await explainSubqueries(open(calls, context).executor, root ? [["", root], ...named] : named),
    }));
  }

  async #load(
    target: PreparedFunction,
    argumentSets: readonly JsonObject[],
    calls: RequestScope,
  ): Promise<RowSource[]> {
    const { spec, reader, prepare } = target;
    try {
      const inputs = await mapLimited(
        argumentSets,
        1,
        (given) => prepare(reader.read(calls.preset(spec, given)), calls.identity),
      );
      return await calls.query(target, inputs, (result) => toRowSource(result, spec));
    } catch (thrown) {
      throw thrown instanceof TypeMismatch ? resultError(spec.name, thrown) : toConnectorError(thrown, spec.name);
    }
  }
}
