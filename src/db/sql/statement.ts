// Builds the statement for a collection query. It returns JSON, so its columns never vary.
import { sql } from "./fragment.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { unwrapType } from "../../manifest/walk.ts";
import { conjuncts } from "../../collections/plan/query.ts";
import { MAX_MEMORY_ROWS, type PushDownRequest } from "../../collections/row_source.ts";
import { aggregatesSql, asJsonText, groupsSql, limitOffsetSql, orderBySql, ROOT_SCOPE } from "./clauses.ts";
import { scalarColumnSql } from "./columns.ts";
import { andSql, compareParameter, conditionSql } from "./conditions.ts";
import type { Sql } from "./scalars.ts";
import type { QuerySplit } from "./split.ts";
import type { StatementBuilder } from "./statement_builder.ts";

/** In a join, the column that holds each row's request number. */
export const REQUEST_COLUMN = "#job";

/** One collection query, and the numbers of the requests that read it. */
export interface UnionBranch {
  readonly table: Sql;
  /** The query has its own `order by`. */
  readonly isOrdered: boolean;
  readonly numbers: readonly number[];
}

/** Orders unsorted pages by key, since Postgres's row order may change between statements. */
function keyOrder({ query: { row, order, offset, limit }, join }: PushDownRequest): Sql | undefined {
  if (order.length > 0 || (offset ?? limit) === undefined) return undefined;
  const key = join.target.key?.filter((name) => row.fields.some((f) => f.name === name && !f.roles && !f.computed));
  return key?.length ? sql` order by ${sql.join(key.map((name) => sql.id("_row", name)))}` : undefined;
}

/** Selects `n`, `rows`, `aggregates` and `groups`: a row per request, or one row with a null `n` for all. */
export function selectSql(
  builder: StatementBuilder,
  input: PushDownRequest,
  { pushed, fetchesRows }: QuerySplit,
  { table, isOrdered, numbers }: UnionBranch,
): Sql {
  const { row, order, offset, limit, aggregates, grouping } = pushed;
  const columns = row.fields.filter(({ name, computed }) => !computed && input.columns.has(name)).map(
    ({ name, type }) => {
      const column = sql.id("_row", name);
      // JSON would turn a numeric's "1.50" into 1.5.
      return leafCodecOf(unwrapType(type), input.types, "encode")?.scalar === "string" ? sql`${column}::text` : column;
    },
  );
  const joins = input.join.pairs.map(({ target }, index) =>
    compareParameter(builder, scalarColumnSql(ROOT_SCOPE[0], target), {
      from: "keys",
      index,
      operator: "_eq",
      scalar: target.columnType.scalar,
    })
  );
  const where = andSql([...joins, ...conjuncts(pushed.where).map((part) => conditionSql(builder, part, ROOT_SCOPE))]);
  const isPaged = offset !== undefined || limit !== undefined;
  const sorting = (!isOrdered && keyOrder(input)) || orderBySql(builder, fetchesRows || isPaged ? order : []);
  const none = sql`null::text`;

  // Without a per-request limit, Postgres may choose a hash join, which needs no index.
  if (numbers.length > 1 && !isPaged && !aggregates && !grouping && (!isOrdered || order.length > 0)) {
    const joined = sql`select ${sql.join([sql`"_job"."n" as ${sql.id(REQUEST_COLUMN)}`, ...columns])} from ${
      builder.parameterTable(numbers)
    }, ${table} as "_row" where ${where}${sorting}`;
    return sql`select null::int4 as "n", ${
      asJsonText(sql`${joined} limit ${MAX_MEMORY_ROWS + 1}`)
    } as "rows", ${none} as "aggregates", ${none} as "groups"`;
  }
  const capped = fetchesRows ? Math.min(limit ?? Infinity, MAX_MEMORY_ROWS + 1) : limit;
  const page = sql`select ${sql.join(columns)} from ${table} as "_row" where ${where}${sorting}${
    limitOffsetSql({ offset, limit: capped })
  }`;
  const rows = !fetchesRows ? none : asJsonText(aggregates || grouping ? sql`select * from "_page"` : page);
  const parts = sql`${rows} as "rows", ${aggregates ? aggregatesSql(aggregates) : none} as "aggregates", ${
    grouping ? groupsSql(builder, grouping) : none
  } as "groups"`;
  const select = (first: Sql): Sql =>
    sql`${aggregates || grouping ? sql`with "_page" as (${page}) ` : sql``}select ${first} as "n", ${parts}`;
  if (numbers.length === 1) return select(sql.lit(numbers[0]!));
  return sql`select "_set".* from ${builder.parameterTable(numbers)} cross join lateral (${
    select(sql`"_job"."n"`)
  }) as "_set"`;
}
