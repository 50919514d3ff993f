// A query of a collection as one statement. It answers with JSON, so its columns are the same whatever is asked.
import { sql } from "kysely";
import { leafOf } from "../../codec/leaf.ts";
import { bare } from "../../manifest/walk.ts";
import {
  type Aggregates,
  allOf,
  conjuncts,
  type Grouping,
  type Order,
  type RowQuery,
  type Window,
} from "../../rows/query.ts";
import { MAX_ROWS, type Work } from "../../rows/sources.ts";
import { aggregateSql, typed } from "./columns.ts";
import { and, compareKeys, conditionSql, dimensionName, type Frames, valueSql } from "./conditions.ts";
import { attempt, exact, ordered, type Sql, sqlScalar } from "./scalars.ts";
import type { Writer } from "./writer.ts";

const ROW: Frames = [{ table: sql.id("_row") }];
/** In the rows of a join, the column that says which job each is for. */
export const JOB_COLUMN = "#job";

/** The part of a query that runs in SQL, and the part that is left. */
export interface Split {
  readonly pushed: RowQuery;
  readonly rest: RowQuery;
  readonly fetchesRows: boolean;
}

/** A stage runs in SQL only if it can and every stage before it does, but each `and` of a filter goes by itself. */
export function split(writer: Writer, { query, wantsRows }: Work): Split {
  const { row, order, offset, limit, aggregates, grouping } = query;
  const { yes = [], no = [] } = Object.groupBy(
    conjuncts(query.where),
    (part) => attempt(() => conditionSql(writer, part, ROW)) ? "yes" : "no",
  );
  const sorts = attempt(() => orderBy(writer, order)) !== undefined;
  const pages = sorts && no.length === 0;
  const sums = pages &&
    attempt(() => [aggregates && summary(aggregates), grouping && groups(writer, grouping)]) !== undefined;
  const [window, summaries] = [{ offset, limit }, { aggregates, grouping }];
  return {
    pushed: { row, where: allOf(yes), order: sorts ? order : [], ...(pages && window), ...(sums && summaries) },
    rest: { row, where: allOf(no), order: sorts ? [] : order, ...(!pages && window), ...(!sums && summaries) },
    fetchesRows: wantsRows || (!sums && !!(aggregates ?? grouping)),
  };
}

function orderBy(writer: Writer, order: readonly Order[]): Sql {
  const terms = order.map(({ value, descending }) =>
    sql`${ordered(valueSql(writer, value, ROW), value.form.scalar)}${sql.raw(descending ? " desc" : "")}`
  );
  return terms.length === 0 ? sql`` : sql` order by ${sql.join(terms)}`;
}

function paging({ offset, limit }: Pick<Window, "offset" | "limit">): Sql {
  return sql`${limit === undefined ? sql`` : sql` limit ${limit}`}${
    offset === undefined ? sql`` : sql` offset ${offset}`
  }`;
}

const named = (values: readonly Sql[], prefix: string): Sql[] =>
  values.map((value, i) => sql`${value} as ${sql.id(`${prefix}${i}`)}`);
const aggregateColumns = (aggregates: Aggregates): Sql[] =>
  named(aggregates.map(([, aggregate]) => aggregateSql(ROW[0], aggregate)), "a");
const asJson = (select: Sql): Sql => sql`(select coalesce(json_agg("_json"), '[]')::text from (${select}) as "_json")`;

function summary(aggregates: Aggregates): Sql {
  return asJson(
    aggregates.length === 0
      ? sql`select`
      : sql`select ${sql.join(aggregateColumns(aggregates))} from "_page" as "_row"`,
  );
}

/** Dimensions get names first: two copies of an expression with parameters are not the same to `group by`. */
function groups(writer: Writer, grouping: Grouping): Sql {
  const { dimensions, where, order } = grouping;
  const values = dimensions.map((
    value,
  ) => (sqlScalar(value.form.scalar), exact(valueSql(writer, value, ROW), value.form.scalar)));
  const names = dimensions.map((_, i) => dimensionName(i));
  const rows = sql`(select ${sql.join([...named(values, "#"), sql`"_row".*`])} from "_page" as "_row") as "_row"`;
  const having = and([sql`count(*) > 0`, ...(where ? [conditionSql(writer, where, ROW)] : [])]);
  const by = names.length === 0 ? sql`()` : sql.join(names);
  return asJson(
    sql`select ${
      sql.join([...names, ...aggregateColumns(grouping.aggregates)])
    } from ${rows} group by ${by} having ${having}${orderBy(writer, order)}${paging(grouping)}`,
  );
}

/** What one statement reads: a collection's query, for the jobs that have these `numbers`. */
export interface Branch {
  readonly table: Sql;
  /** The collection's query has an order of its own. */
  readonly isOrdered: boolean;
  readonly numbers: readonly number[];
}

/** Selects `n`, `rows`, `aggregates` and `groups`: a row for each job, or one whose `n` is null and whose rows say theirs. */
export function statement(
  writer: Writer,
  work: Work,
  { pushed, fetchesRows }: Split,
  { table, isOrdered, numbers }: Branch,
): Sql {
  const { row, order, offset, limit, aggregates, grouping } = pushed;
  const columns = row.fields.filter(({ name, computed }) => !computed && work.columns.has(name)).map(
    ({ name, type }) => {
      const column = sql.id("_row", name);
      // As it is compared. JSON would turn a numeric's "1.50" into 1.5.
      return leafOf(bare(type), work.types, "encode")?.scalar === "string" ? sql`${column}::text` : column;
    },
  );
  const joins = work.link.pairs.map(({ target }, i) =>
    compareKeys(writer, typed(ROW[0], target), "_eq", target.form, writer.cases.map(({ keys }) => keys[i]))
  );
  const where = and([...joins, ...conjuncts(pushed.where).map((part) => conditionSql(writer, part, ROW))]);
  const isPaged = offset !== undefined || limit !== undefined;
  const sorting = orderBy(writer, fetchesRows || isPaged ? order : []);
  const none = sql`null::text`;

  // Without a limit for each job, Postgres may choose a hash join, which needs no index.
  if (numbers.length > 1 && !isPaged && !aggregates && !grouping && (!isOrdered || order.length > 0)) {
    const joined = sql`select ${sql.join([sql`"_job"."n" as ${sql.id(JOB_COLUMN)}`, ...columns])} from ${
      writer.jobs(numbers)
    }, ${table} as "_row" where ${where}${sorting}`;
    return sql`select null::int4 as "n", ${
      asJson(sql`${joined} limit ${MAX_ROWS + 1}`)
    } as "rows", ${none} as "aggregates", ${none} as "groups"`;
  }
  const capped = fetchesRows ? Math.min(limit ?? Infinity, MAX_ROWS + 1) : limit;
  const page = sql`select ${sql.join(columns)} from ${table} as "_row" where ${where}${sorting}${
    paging({ offset, limit: capped })
  }`;
  const rows = !fetchesRows ? none : asJson(aggregates || grouping ? sql`select * from "_page"` : page);
  const parts = sql`${rows} as "rows", ${aggregates ? summary(aggregates) : none} as "aggregates", ${
    grouping ? groups(writer, grouping) : none
  } as "groups"`;
  const select = (first: Sql): Sql =>
    sql`${aggregates || grouping ? sql`with "_page" as (${page}) ` : sql``}select ${first} as "n", ${parts}`;
  if (numbers.length === 1) return select(sql.lit(numbers[0]!));
  return sql`select "_set".* from ${writer.jobs(numbers)} cross join lateral (${select(sql`"_job"."n"`)}) as "_set"`;
}
