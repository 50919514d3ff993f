// The entry point of collections: plan a query, bind its variables, then run or explain it.
import type { JsonObject } from "../base/json.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest, Type } from "../manifest/types.ts";
import { readFieldArguments } from "../selection/field_arguments.ts";
import type { FieldGuard, Selector } from "../selection/selector.ts";
import { ShapeCache } from "../selection/shape_cache.ts";
import { bindConstants } from "./bind_constants.ts";
import { CollectionLoader } from "./collection_loader.ts";
import { explainSubqueries } from "./explain.ts";
import { Catalog } from "./plan/catalog.ts";
import { extractLiterals } from "./plan/literals.ts";
import { createJoin } from "./plan/parse_joins.ts";
import { QueryPlanner } from "./plan/planner.ts";
import type { RowQuery, Subquery } from "./plan/query.ts";
import { toRowSource } from "./to_row_source.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { Context } from "../library/context.ts";
import { RowPredicate } from "./row_predicate.ts";
import { RowSetResolver } from "./row_set_resolver.ts";

export type VariableSets = readonly (JsonObject | undefined)[];

/** What the runtime provides for one request. */
export interface QueryHost {
  readonly context: Context;
  readonly role: string | undefined;
  /** Calls a function once for each set of JSON arguments. `consume` runs within the call's deadline. */
  call<T>(
    spec: FunctionSpec,
    argumentSets: readonly JsonObject[],
    consume: (result: unknown) => MaybePromise<T>,
  ): Promise<T[]>;
}

export interface CollectionQuery {
  readonly name: string;
  readonly arguments: JsonObject;
  readonly query: JsonObject;
  readonly relationships: JsonObject;
}

export interface BoundQuery {
  /** Returns one row set for each variable set. */
  run(host: QueryHost): Promise<JsonObject[]>;
  explain(host: QueryHost): Promise<Record<string, string>>;
  /** Resolves the relationships in a function's result. */
  resolver(host: QueryHost): RowSetResolver;
}

export class QueryEngine {
  readonly #catalog: Catalog;
  readonly #plans = new ShapeCache<{ planner: QueryPlanner; query: RowQuery }>();

  constructor(manifest: Manifest) {
    this.#catalog = new Catalog(manifest);
  }

  /** Queries that differ only in their literals share one cached plan. */
  planQuery({ name, arguments: args, query: wire, relationships }: CollectionQuery): CollectionPlan {
    const join = createJoin(this.#catalog, name, args);
    const { shape, literals } = extractLiterals(wire);
    const { planner, query } = this.#plans.get(name, shape, relationships, () => {
      const planner = new QueryPlanner(this.#catalog, relationships);
      return { planner, query: planner.parseQuery(join.row, shape, join.target.key) };
    });
    return new CollectionPlan(planner, { join, query }, literals);
  }

  /** Plans a function's selection. There is a `CollectionPlan` only if it has relationships or nested collections. */
  planSelection<T>(relationships: JsonObject, select: (selector: Selector) => T): [T, CollectionPlan | undefined] {
    const planner = new QueryPlanner(this.#catalog, relationships);
    return [select(planner), planner.subqueries.length > 0 ? new CollectionPlan(planner) : undefined];
  }

  /** `owner` names the argument in error messages. */
  parsePredicate(expression: unknown, row: Type, owner: string): RowPredicate {
    return new RowPredicate(expression, row, this.#catalog, owner);
  }
}

export class CollectionPlan {
  constructor(readonly planner: QueryPlanner, readonly root?: Subquery, readonly literals?: readonly unknown[]) {}

  get guards(): readonly FieldGuard[] {
    return this.planner.guards;
  }

  /** The collections and functions that the query reaches through relationships and filters. */
  get collections(): FunctionSpec[] {
    return this.planner.joins.map(({ target }) => target);
  }

  /** The `forwarded_headers` argument of a related collection, for a request that has none of its own. */
  get forwardedHeaders(): unknown {
    return this.planner.joins.map((join) => join.arguments[FORWARDED_HEADERS]).find((value) => value !== undefined);
  }

  /** Validates constants and field arguments before any call, so that a bad selection does not run a mutation. */
  bind(sets: VariableSets): BoundQuery {
    const { planner, root } = this;
    const constants = bindConstants(planner.constants, sets, this.literals);
    const fieldArguments = readFieldArguments(planner, sets);
    const resolver = (host: QueryHost): RowSetResolver => {
      const loader = new CollectionLoader(
        (spec, calls) => host.call(spec, calls, (result) => toRowSource(result, spec)),
        sets,
      );
      return new RowSetResolver(planner, loader, { constants, fieldArguments, context: host.context }, host.role);
    };
    const named = (): [string, Subquery][] => planner.subqueries.map((subquery, i) => [`subquery ${i + 1}`, subquery]);
    return {
      resolver,
      explain: (host) => explainSubqueries(resolver(host).executor, root ? [["", root], ...named()] : named()),
      async run(host): Promise<JsonObject[]> {
        const rows = resolver(host);
        const rowSets = sets.map((_, set) => rows.request(root!, undefined, set)!);
        await rows.resolve();
        return rowSets;
      },
    };
  }
}
