// The entry point of collections: plan a query, bind its variables, then run or explain it.
import type { JsonObject } from "../base/json.ts";
import type { ReplyBudget } from "../codec/reply_budget.ts";
import type { Context } from "../library/context.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest, Type } from "../manifest/types.ts";
import { readFieldArguments } from "../selection/field_arguments.ts";
import type { FieldGuard, Selector } from "../selection/selector.ts";
import { ShapeCache } from "../selection/shape_cache.ts";
import { bindConstants } from "./bind_constants.ts";
import { type CallFunction, CollectionLoader, type VariableSets } from "./collection_loader.ts";
import { explainSubqueries } from "./explain.ts";
import { Catalog } from "./plan/catalog.ts";
import { extractLiterals } from "./plan/literals.ts";
import { createJoin } from "./plan/parse_joins.ts";
import { QueryPlanner } from "./plan/planner.ts";
import type { RowQuery, Subquery } from "./plan/query.ts";
import { QueryExecutor } from "./query_executor.ts";
import { RowPredicate } from "./row_predicate.ts";
import { RowSetResolver } from "./row_set_resolver.ts";
import { TimeSlicer } from "./time_slicer.ts";
import { boxQuery } from "./to_row_source.ts";

/** In comparisons and relationships. */
const LARGE_QUERY_SIZE = 500;

/** What the runtime provides for one request. */
export interface QueryHost {
  /** Its signal ends the query at the deadline, or when the caller disconnects. */
  readonly context: Context;
  readonly role: string | undefined;
  readonly budget: ReplyBudget;
  readonly call: CallFunction;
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
  /** Apply it to a collection's result before awaiting that. */
  readonly boxQuery = boxQuery;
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
    const executor = ({ context, call, budget }: QueryHost): QueryExecutor => {
      const slicer = new TimeSlicer(context);
      const bindings = { constants, fieldArguments, context, slicer };
      return new QueryExecutor(
        planner,
        new CollectionLoader(call, sets, slicer, planner),
        bindings,
        budget.limit,
      );
    };
    const resolver = (host: QueryHost): RowSetResolver => new RowSetResolver(executor(host), host.role, host.budget);
    return {
      resolver,
      explain: (host) => explainSubqueries(executor(host), root),
      async run(host): Promise<JsonObject[]> {
        const rows = resolver(host);
        // Parsing, planning and binding cannot pause, so after much of that the slice has ended.
        const size = planner.constants.length + planner.subqueries.length + sets.length / 16;
        if (size > LARGE_QUERY_SIZE) await rows.executor.bindings.slicer.pause();
        const rowSets = sets.map((_, set) => rows.request(root!, undefined, set)!);
        await rows.resolve();
        return rowSets;
      },
    };
  }
}
