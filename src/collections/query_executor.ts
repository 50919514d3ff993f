import { andThen, type MaybePromise } from "../base/maybe_promise.ts";
import type { CollectionLoader } from "./collection_loader.ts";
import type { SortKey } from "./column_type.ts";
import type { QueryStage } from "./memory/context.ts";
import { type EvaluationPass, Evaluator, type QueryBindings } from "./memory/evaluator.ts";
import { compileFilter } from "./memory/filter.ts";
import { compileAggregates, compileGrouping } from "./memory/grouping.ts";
import { createPageReader } from "./memory/page_reader.ts";
import { compileSortAndPage } from "./memory/sort.ts";
import type { QueryPlanner } from "./plan/planner.ts";
import { conjuncts, isOwnColumn, type Join, originOf, type RowQuery } from "./plan/query.ts";
import { referencedJoins } from "./plan/referenced_joins.ts";
import type {
  PushDown,
  PushDownRequest,
  PushDownResult,
  RowSetRequest,
  RowSetResult,
  RowSource,
} from "./row_source.ts";

type SqlSource = RowSource & { kind: "sql" };

/** Receives the result of the request at `index`. */
type Emit = (index: number, result: RowSetResult) => MaybePromise<void>;

/** Adds a part to the result of the request at `index`. */
type Stage = (before: RowSetResult, pass: EvaluationPass, index: number) => MaybePromise<Partial<RowSetResult>>;

const EMPTY: RowSetResult = { rows: [] };

/** Runs a request's queries: in SQL as far as possible, and the rest in memory. */
export class QueryExecutor {
  readonly evaluator: Evaluator;

  constructor(
    readonly planner: QueryPlanner,
    readonly loader: CollectionLoader,
    readonly bindings: QueryBindings,
    readonly maxBytes: number,
  ) {
    this.evaluator = new Evaluator(loader, bindings, async (join, requests) => {
      const rows: (readonly unknown[])[] = new Array(requests.length);
      await this.execute(
        join,
        { row: join.row, order: [] },
        requests,
        true,
        (i, result) => void (rows[i] = result.rows),
      );
      return rows;
    });
  }

  /** Each result is emitted as soon as it is complete, so that the results of all requests are not held at once. */
  async execute(
    join: Join | undefined,
    query: RowQuery,
    requests: readonly RowSetRequest[],
    wantsRows: boolean,
    emit: Emit,
  ): Promise<void> {
    const databaseOf = (i: number): PushDown | undefined => (requests[i]!.source as Partial<SqlSource>).database;
    const isUniform = requests.every((_, i) => databaseOf(i) === databaseOf(0));
    for (const indexes of isUniform ? [undefined] : Map.groupBy(requests.keys(), databaseOf).values()) {
      const group = indexes?.map((i) => requests[i]!) ?? requests;
      const emitInGroup: Emit = indexes ? (i, result) => emit(indexes[i]!, result) : emit;
      if (group[0]?.source.kind !== "sql") {
        await this.#runInMemory(query, group, this.#candidates(join, query, group), emitInGroup);
      } else if (!this.canJoin(join!, group)) await this.#joinInMemory(join!, query, group, emitInGroup);
      else {
        const pushed = await group[0].source.database.run(await this.pushDownRequest(join!, query, group, wantsRows));
        this.#addStoredTypes(join!, pushed);
        await this.#runInMemory(pushed.residual, group, (_, __, i) => pushed.results[i]!, emitInGroup);
      }
    }
  }

  /** Lets an iterable stop early, if only its first rows matter and nothing else in the request reads it. */
  beginPage(join: Join, query: RowQuery): boolean {
    const { target, pairs } = join;
    if (query.limit === undefined || query.order.length > 0 || pairs.length > 0 || target.sql) return false;
    if (this.planner.joins.some((other) => other.target === target && other !== join)) return false;
    // Reading rows may reveal stored types, which need another form of the filter.
    const filters = new Map<string, QueryStage<unknown[]>>();
    const filter: QueryStage<unknown[]> | undefined = query.where &&
      ((rows, env) =>
        filters.getOrInsertComputed([...this.loader.storedTypes.keys()].join(), () => this.#compileFilter(query)!)(
          rows,
          env,
        ));
    this.loader.pageReaders.set(target, (sets) => (read) => {
      const varies = this.bindings.constants.some((values) => values.length > 1) || this.planner.joins.length > 0 ||
        this.planner.fieldCalls.length > 0;
      return createPageReader(query, filter, varies ? sets : sets.slice(0, 1), this.evaluator)(read);
    });
    return true;
  }

  canJoin(join: Join, requests: readonly RowSetRequest[]): boolean {
    const sources = join.pairs.length === 0 ? [] : new Set(requests.map(({ source }) => source as SqlSource));
    return [...sources].every(({ database, select }) => database.canJoin(join, select));
  }

  /** Calls the collections that `query` refers to, so that their SQL can be joined in. */
  async pushDownRequest(
    join: Join,
    query: RowQuery,
    requests: readonly RowSetRequest[],
    wantsRows: boolean,
  ): Promise<PushDownRequest> {
    const { database } = requests[0]!.source as SqlSource;
    const isFixed = ({ target, rowArguments, arguments: args }: Join): boolean =>
      !!target.sql && rowArguments.length === 0 &&
      Object.values(args).every((source) => (source as { type: string }).type === "literal");
    const calls = referencedJoins(query).filter(isFixed).map((other) =>
      [other, this.loader.request(other, 0, [])] as const
    );
    const joinedSelects = new Map<Join, object>();
    for (const [other, call] of calls) {
      await call.load();
      // Another `database()` may have other settings, which one statement cannot honour.
      if (call.source!.kind === "sql" && call.source!.database === database) {
        joinedSelects.set(other, call.source!.select);
      }
    }
    const { bindings, maxBytes, planner: { types, usedFields } } = this;
    return { join, query, requests, wantsRows, bindings, types, usedFields, joinedSelects, maxBytes };
  }

  #addStoredTypes({ row }: Join, { storedTypes }: PushDownResult): void {
    for (const [field, type] of storedTypes ?? []) this.loader.storedTypes.set(originOf(row, field), type);
  }

  /** Fetches each source in full, then joins and runs `query` in memory. */
  async #joinInMemory(join: Join, query: RowQuery, requests: readonly RowSetRequest[], emit: Emit): Promise<void> {
    const sources = [...new Set(requests.map(({ source }) => source))];
    const rows = await this.evaluator.fetch(
      { ...join, pairs: [] },
      sources.map((source) => ({ source, keys: [], set: 0 })),
    );
    const fetched = new Map(
      sources.map((source, i): [RowSource, RowSource] => [source, { kind: "rows", rows: rows[i]! }]),
    );
    const inMemory = requests.map((request) => ({ ...request, source: fetched.get(request.source)! }));
    await this.#runInMemory(query, inMemory, this.#candidates(join, { ...query, where: undefined }, inMemory), emit);
  }

  /** Narrows rows by a hash index on the join keys, and on `column = variable`, the engine's remote join. */
  #candidates(join: Join | undefined, { where }: RowQuery, requests: readonly RowSetRequest[]): Stage {
    const equalities = requests.length < 2 ? [] : conjuncts(where).flatMap((part) => {
      if (part.kind !== "compare" || part.operator !== "_eq" || part.right.kind !== "constant") return [];
      return isOwnColumn(part.left) && part.left.column.steps.every(({ slot }) => slot === undefined)
        ? [{ column: part.left.column, id: part.right.id }]
        : [];
    });
    const columns = [...join?.pairs.map(({ target }) => target) ?? [], ...equalities.map(({ column }) => column)];
    return (_, pass, i) => {
      const { source, keys } = requests[i]!;
      const operands = equalities.map(({ id }) => pass.constant(id).key);
      const all = operands.length === 0 ? keys : [...keys, ...operands];
      if (all.includes(null as never)) return EMPTY;
      const { rows } = source as RowSource & { kind: "rows" };
      return andThen(this.evaluator.lookUp(rows, columns, all as SortKey[], pass), (rows) => ({ rows }));
    };
  }

  #compileFilter({ where }: RowQuery): QueryStage<unknown[]> | undefined {
    return where && compileFilter(where, this.planner.catalog.filters, this.loader.storedTypes);
  }

  #compileStages(query: RowQuery): Stage[] {
    const stages: Stage[] = [];
    const add = (part: keyof RowSetResult, stage: QueryStage<unknown> | undefined): unknown =>
      stage && stages.push(({ rows }, pass) => andThen(stage(rows, pass), (value) => ({ [part]: value })));
    const filter = this.#compileFilter(query);
    add("rows", filter && ((rows, env) => (env.countVisits(rows.length), filter(rows, env))));
    if (query.order.length > 0 || (query.offset ?? query.limit) !== undefined) add("rows", compileSortAndPage(query));
    add("aggregates", query.aggregates && compileAggregates(query.aggregates));
    add("groups", query.grouping && compileGrouping(query.grouping));
    return stages;
  }

  /** A request waits at a stage that has a cache miss, so nothing is fetched for rows that are then filtered out. */
  async #runInMemory(query: RowQuery, requests: readonly RowSetRequest[], first: Stage, emit: Emit): Promise<void> {
    const stages = [first, ...this.#compileStages(query)];
    const { slicer } = this.bindings;
    const [results, reached] = [new Array<RowSetResult | undefined>(requests.length), new Uint8Array(requests.length)];
    const advance = (i: number, pass: EvaluationPass): MaybePromise<void> => {
      if (reached[i] === stages.length) return;
      const [before, misses] = [results[i] ?? EMPTY, pass.misses];
      return andThen(stages[reached[i]!]!(before, pass.forSet(requests[i]!.set), i), (part) => {
        if (pass.misses !== misses) return;
        const result = before === EMPTY ? part as RowSetResult : { ...before, ...part };
        const isLast = ++reached[i]! === stages.length;
        results[i] = isLast ? undefined : result;
        return isLast ? emit(i, result) : advance(i, pass);
      });
    };
    await this.evaluator.evaluate((pass) => slicer.some(requests.length, (i) => advance(i, pass), 16));
  }
}
