// A query of a collection as one statement. It answers with JSON, so its columns are the same whatever is asked.
import { sql } from "./fragment.ts";
import { leafOf } from "../../codec/leaf.ts";
import { bare } from "../../manifest/walk.ts";
import { conjuncts } from "../../rows/query.ts";
import { MAX_ROWS, type Work } from "../../rows/sources.ts";
import { asJsonText, groups, orderBy, paging, ROW, summary } from "./clauses.ts";
import { typed } from "./columns.ts";
import { and, compareKeys, conditionSql } from "./conditions.ts";
import type { Sql } from "./scalars.ts";
import type { Split } from "./split.ts";
import type { Writer } from "./writer.ts";

/** In the rows of a join, the column that says which job each is for. */
export const JOB_COLUMN = "#job";

/** What one statement reads: a collection's query, for the jobs that have these `numbers`. */
export interface Branch {
  readonly table: Sql;
  /** The collection's query has an order of its own. */
  readonly isOrdered: boolean;
  readonly numbers: readonly number[];
}

/** Pages that nothing sorts must still fit together, and Postgres keeps no order from one statement to the next. */
function keyOrder({ query: { row, order, offset, limit }, link }: Work): Sql | undefined {
  if (order.length > 0 || (offset ?? limit) === undefined) return undefined;
  const key = link.target.key?.filter((name) => row.fields.some((f) => f.name === name && !f.roles && !f.computed));
  return key?.length ? sql` order by ${sql.join(key.map((name) => sql.id("_row", name)))}` : undefined;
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
  const joins = work.link.pairs.map(({ target }, index) =>
    compareKeys(writer, typed(ROW[0], target), { among: "keys", index, operator: "_eq", scalar: target.form.scalar })
  );
  const where = and([...joins, ...conjuncts(pushed.where).map((part) => conditionSql(writer, part, ROW))]);
  const isPaged = offset !== undefined || limit !== undefined;
  const sorting = (!isOrdered && keyOrder(work)) || orderBy(writer, fetchesRows || isPaged ? order : []);
  const none = sql`null::text`;

  // Without a limit for each job, Postgres may choose a hash join, which needs no index.
  if (numbers.length > 1 && !isPaged && !aggregates && !grouping && (!isOrdered || order.length > 0)) {
    const joined = sql`select ${sql.join([sql`"_job"."n" as ${sql.id(JOB_COLUMN)}`, ...columns])} from ${
      writer.jobs(numbers)
    }, ${table} as "_row" where ${where}${sorting}`;
    return sql`select null::int4 as "n", ${
      asJsonText(sql`${joined} limit ${MAX_ROWS + 1}`)
    } as "rows", ${none} as "aggregates", ${none} as "groups"`;
  }
  const capped = fetchesRows ? Math.min(limit ?? Infinity, MAX_ROWS + 1) : limit;
  const page = sql`select ${sql.join(columns)} from ${table} as "_row" where ${where}${sorting}${
    paging({ offset, limit: capped })
  }`;
  const rows = !fetchesRows ? none : asJsonText(aggregates || grouping ? sql`select * from "_page"` : page);
  const parts = sql`${rows} as "rows", ${aggregates ? summary(aggregates) : none} as "aggregates", ${
    grouping ? groups(writer, grouping) : none
  } as "groups"`;
  const select = (first: Sql): Sql =>
    sql`${aggregates || grouping ? sql`with "_page" as (${page}) ` : sql``}select ${first} as "n", ${parts}`;
  if (numbers.length === 1) return select(sql.lit(numbers[0]!));
  return sql`select "_set".* from ${writer.jobs(numbers)} cross join lateral (${select(sql`"_job"."n"`)}) as "_set"`;
}
