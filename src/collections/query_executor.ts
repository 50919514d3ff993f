import type { EvaluationContext } from "./memory/expressions.ts";
import { compileFilter } from "./memory/filter.ts";
import type { SortKey } from "./column_type.ts";
import { referencedJoins } from "./plan/referenced_joins.ts";
import { Evaluator, type QueryBindings } from "./memory/evaluator.ts";
import type { QueryPlanner } from "./plan/planner.ts";
import { conjuncts, isOwnColumn, type Join, type RowQuery } from "./plan/query.ts";
import type { CollectionLoader } from "./collection_loader.ts";
import type { PushDownPlan, RowSetRequest, RowSetResult, RowSource } from "./row_source.ts";
import { compileAggregates, compileGrouping, compileSortAndPage } from "./memory/stages.ts";

/** Runs a request's queries: in SQL as far as possible, and the rest in memory. */
export class QueryExecutor {
  readonly evaluator: Evaluator;

  constructor(readonly planner: QueryPlanner, readonly loader: CollectionLoader, readonly bindings: QueryBindings) {
    this.evaluator = new Evaluator(loader, bindings, async (join, requests) => {
      const pushed = await this.pushDown(join, { row: join.row, order: [] }, requests, true);
      return (await pushed.run(bindings.context!)).map(({ rows }) => rows);
    });
  }

  /** Returns one result for each request. */
  async execute(join: Join | undefined, query: RowQuery, requests: readonly RowSetRequest[]): Promise<RowSetResult[]> {
    const { sql = [], rows = [] } = Object.groupBy(requests, ({ source }) => source.kind);
    const results = new Map<RowSetRequest, RowSetResult>();
    const finish = async (
      some: readonly RowSetRequest[],
      rest: RowQuery,
      start: (request: RowSetRequest, at: number) => RowSetResult,
    ): Promise<void> => (await this.#inMemory(rest, some, start)).forEach((found, at) => results.set(some[at]!, found));
    if (rows.length > 0) await finish(rows, query, this.#candidates(join, query, rows.length));
    if (sql.length > 0) {
      const pushed = await this.pushDown(join!, query, sql, query.encoder !== undefined);
      const found = await pushed.run(this.bindings.context!);
      await finish(sql, pushed.residual, (_, at) => found[at]!);
    }
    return requests.map((request) => results.get(request)!);
  }

  /** Plans SQL for requests with SQL sources, joining in other SQL collections. */
  async pushDown(
    join: Join,
    query: RowQuery,
    requests: readonly RowSetRequest[],
    wantsRows: boolean,
  ): Promise<PushDownPlan> {
    const { database } = requests[0]!.source as RowSource & { kind: "sql" };
    if (!database.canJoin(join)) return await this.#joinInMemory(join, query, requests);
    const isFixed = ({ target, rowArguments, arguments: given }: Join): boolean =>
      !!target.sql && rowArguments.length === 0 &&
      Object.values(given).every((source) => (source as { type: string }).type === "literal");
    const slots = new Map(
      referencedJoins(query).filter(isFixed).map((other) => [other, this.loader.request(other, 0, [])]),
    );
    await this.loader.flush();
    const { types, usedFields } = this.planner;
    const columns = usedFields.get(join.row.name) ?? new Set<string>();
    return database.plan({
      join,
      query,
      requests,
      wantsRows,
      constants: this.bindings.constants,
      types,
      columns,
      sourceOf: (other) => slots.get(other)?.source,
    });
  }

  /** Fetches each source in full, then joins and runs `query` in memory. */
  async #joinInMemory(join: Join, query: RowQuery, requests: readonly RowSetRequest[]): Promise<PushDownPlan> {
    const wholes = [...new Map(requests.map((request) => [request.source, { ...request, keys: [] }])).values()];
    const { statements, run } = await this.pushDown({ ...join, pairs: [] }, { row: join.row, order: [] }, wholes, true);
    const columns = join.pairs.map(({ target }) => target);
    return {
      statements,
      residual: query,
      run: async (context) => {
        const rowsOf = new Map((await run(context)).map(({ rows }, at) => [wholes[at]!.source, rows]));
        return requests.map(({ source, keys, set }) => (
          { rows: this.evaluator.lookUp(rowsOf.get(source)!, join, () => columns, keys, set) }
        ));
      },
    };
  }

  /** Narrows rows by a hash index on the join keys, and on `column = variable`, the engine's remote join. */
  #candidates(join: Join | undefined, { where }: RowQuery, requests: number): (request: RowSetRequest) => RowSetResult {
    const equalities = requests < 2 ? [] : conjuncts(where).flatMap((part) => {
      const fits = part.kind === "compare" && part.operator === "_eq" && part.right.kind === "constant";
      return fits && isOwnColumn(part.left) && part.left.column.steps.every(({ slot }) => slot === undefined)
        ? [{ column: part.left.column, id: (part.right as { id: number }).id }]
        : [];
    });
    const columns = [...join?.pairs.map(({ target }) => target) ?? [], ...equalities.map(({ column }) => column)];
    return ({ source, keys, set }) => {
      const all = [...keys, ...equalities.map(({ id }) => this.bindings.constants[set]![id]!.key)];
      const { rows } = source as RowSource & { kind: "rows" };
      return {
        rows: rows.length === 0 || all.includes(null)
          ? []
          : this.evaluator.lookUp(rows, columns, () => columns, all as SortKey[], set),
      };
    };
  }

  /** Each stage completes before the next, so nothing is fetched for rows that were filtered out. */
  async #inMemory(
    query: RowQuery,
    requests: readonly RowSetRequest[],
    start: (request: RowSetRequest, at: number) => RowSetResult,
  ): Promise<RowSetResult[]> {
    const { evaluator } = this;
    let found = await evaluator.evaluate(() => requests.map(start));
    const stage = async (
      run: (before: RowSetResult, env: EvaluationContext) => Partial<RowSetResult>,
    ): Promise<void> => {
      found = await evaluator.evaluate(() =>
        found.map((before, at) => ({ ...before, ...run(before, evaluator.environment(requests[at]!.set)) }))
      );
    };
    if (query.where) {
      const filter = compileFilter(query.where, this.planner.catalog.filters);
      await stage(({ rows }, env) => {
        env.countVisits(rows.length);
        return { rows: filter(rows, env) };
      });
    }
    if (query.order.length > 0 || (query.offset ?? query.limit) !== undefined) {
      const page = compileSortAndPage(query);
      await stage(({ rows }, env) => ({ rows: page(rows, env) }));
    }
    const [summarize, group] = [
      query.aggregates && compileAggregates(query.aggregates),
      query.grouping && compileGrouping(query.grouping),
    ];
    if (summarize) await stage(({ rows }, env) => ({ aggregates: summarize(rows, env) }));
    if (group) await stage(({ rows }, env) => ({ groups: group(rows, env) }));
    return found;
  }
}
