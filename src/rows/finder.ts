import type { Environment } from "./evaluate.ts";
import { compileFilter } from "./filter.ts";
import type { Key } from "./forms.ts";
import { linksIn } from "./links_in.ts";
import { type Bindings, Memory } from "./memory.ts";
import type { Planner } from "./planner.ts";
import { conjuncts, isOwnColumn, type Link, type RowQuery } from "./query.ts";
import type { Shelf } from "./shelf.ts";
import type { Found, Job, Pushed, Source } from "./sources.ts";
import { grouper, pager, summariser } from "./stages.ts";

/** Answers queries for one request: in a database as far as that goes, and in memory from there. */
export class Finder {
  readonly memory: Memory;

  constructor(readonly planner: Planner, readonly shelf: Shelf, readonly bindings: Bindings) {
    this.memory = new Memory(shelf, bindings, async (link, jobs) => {
      const pushed = await this.push(link, { row: link.row, order: [] }, jobs, true);
      return (await pushed.run(bindings.context!)).map(({ rows }) => rows);
    });
  }

  /** The result of `query` for each job. */
  async find(link: Link | undefined, query: RowQuery, jobs: readonly Job[]): Promise<Found[]> {
    const { sql = [], rows = [] } = Object.groupBy(jobs, ({ source }) => source.kind);
    const results = new Map<Job, Found>();
    const finish = async (
      some: readonly Job[],
      rest: RowQuery,
      start: (job: Job, at: number) => Found,
    ): Promise<void> => (await this.#inMemory(rest, some, start)).forEach((found, at) => results.set(some[at]!, found));
    if (rows.length > 0) await finish(rows, query, this.#candidates(link, query, rows.length));
    if (sql.length > 0) {
      const pushed = await this.push(link!, query, sql, query.encoder !== undefined);
      const found = await pushed.run(this.bindings.context!);
      await finish(sql, pushed.rest, (_, at) => found[at]!);
    }
    return jobs.map((job) => results.get(job)!);
  }

  /** Plans the statement for jobs whose sources are SQL. A collection that it refers to is joined in, if that is SQL too. */
  async push(link: Link, query: RowQuery, jobs: readonly Job[], wantsRows: boolean): Promise<Pushed> {
    const { database } = jobs[0]!.source as Source & { kind: "sql" };
    if (!database.canJoin(link)) return await this.#joinInMemory(link, query, jobs);
    const isFixed = ({ target, fromRow, given }: Link): boolean =>
      !!target.sql && fromRow.length === 0 &&
      Object.values(given).every((source) => (source as { type: string }).type === "literal");
    const slots = new Map(linksIn(query).filter(isFixed).map((other) => [other, this.shelf.slot(other, 0, [])]));
    await this.shelf.fill();
    const { types, touched } = this.planner;
    const columns = touched.get(link.row.name) ?? new Set<string>();
    return database.plan({
      link,
      query,
      jobs,
      wantsRows,
      constants: this.bindings.constants,
      types,
      columns,
      sourceOf: (other) => slots.get(other)?.source,
    });
  }

  /** Fetches each source whole, once, and leaves the join and all of `query` to memory. */
  async #joinInMemory(link: Link, query: RowQuery, jobs: readonly Job[]): Promise<Pushed> {
    const wholes = [...new Map(jobs.map((job) => [job.source, { ...job, keys: [] }])).values()];
    const { statements, run } = await this.push({ ...link, pairs: [] }, { row: link.row, order: [] }, wholes, true);
    const columns = link.pairs.map(({ target }) => target);
    return {
      statements,
      rest: query,
      run: async (context) => {
        const rowsOf = new Map((await run(context)).map(({ rows }, at) => [wholes[at]!.source, rows]));
        return jobs.map(({ source, keys, set }) => (
          { rows: this.memory.matching(rowsOf.get(source)!, link, () => columns, keys, set) }
        ));
      },
    };
  }

  /** The rows that a job starts from. The engine joins by sending `column = variable`, which an index answers too. */
  #candidates(link: Link | undefined, { where }: RowQuery, jobs: number): (job: Job) => Found {
    const equalities = jobs < 2 ? [] : conjuncts(where).flatMap((part) => {
      const fits = part.kind === "compare" && part.operator === "_eq" && part.right.kind === "constant";
      return fits && isOwnColumn(part.left) && part.left.column.steps.every(({ slot }) => slot === undefined)
        ? [{ column: part.left.column, id: (part.right as { id: number }).id }]
        : [];
    });
    const columns = [...link?.pairs.map(({ target }) => target) ?? [], ...equalities.map(({ column }) => column)];
    return ({ source, keys, set }) => {
      const all = [...keys, ...equalities.map(({ id }) => this.bindings.constants[set]![id]!.key)];
      const { rows } = source as Source & { kind: "rows" };
      return {
        rows: rows.length === 0 || all.includes(null)
          ? []
          : this.memory.matching(rows, columns, () => columns, all as Key[], set),
      };
    };
  }

  /** Each stage settles before the next, so that nothing is fetched for a row that the filter then drops. */
  async #inMemory(query: RowQuery, jobs: readonly Job[], start: (job: Job, at: number) => Found): Promise<Found[]> {
    const { memory } = this;
    let found = await memory.settle(() => jobs.map(start));
    const stage = async (
      run: (before: Found, env: Environment) => Partial<Found>,
    ): Promise<void> => {
      found = await memory.settle(() =>
        found.map((before, at) => ({ ...before, ...run(before, memory.environment(jobs[at]!.set)) }))
      );
    };
    if (query.where) {
      const filter = compileFilter(query.where, this.planner.catalogue.filters);
      await stage(({ rows }, env) => {
        env.spend(rows.length);
        return { rows: filter(rows, env) };
      });
    }
    if (query.order.length > 0 || (query.offset ?? query.limit) !== undefined) {
      const page = pager(query);
      await stage(({ rows }, env) => ({ rows: page(rows, env) }));
    }
    const [summarise, group] = [
      query.aggregates && summariser(query.aggregates),
      query.grouping && grouper(query.grouping),
    ];
    if (summarise) await stage(({ rows }, env) => ({ aggregates: summarise(rows, env) }));
    if (group) await stage(({ rows }, env) => ({ groups: group(rows, env) }));
    return found;
  }
}
