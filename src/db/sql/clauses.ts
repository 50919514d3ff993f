// The clauses after `where`. "_row" is the current row, and "_page" the filtered page.
import { sql } from "./fragment.ts";
import type { Grouping, NamedAggregates, OrderTerm, QueryClauses } from "../../collections/plan/query.ts";
import { aggregateSql } from "./columns.ts";
import { andSql, conditionSql, dimensionName, type SqlScope, valueSql } from "./conditions.ts";
import { forEquality, forOrdering, type Sql } from "./scalars.ts";
import type { StatementBuilder } from "./statement_builder.ts";

export const ROOT_SCOPE: SqlScope = [{ table: sql.id("_row") }];

export function orderBySql(builder: StatementBuilder, order: readonly OrderTerm[]): Sql {
  const terms = order.map(({ value, descending }) =>
    sql`${forOrdering(valueSql(builder, value, ROOT_SCOPE), value.columnType.scalar)}${
      sql.raw(descending ? " desc" : "")
    }`
  );
  return terms.length === 0 ? sql`` : sql` order by ${sql.join(terms)}`;
}

export function limitOffsetSql({ offset, limit }: Pick<QueryClauses, "offset" | "limit">): Sql {
  return sql`${limit === undefined ? sql`` : sql` limit ${limit}`}${
    offset === undefined ? sql`` : sql` offset ${offset}`
  }`;
}

const named = (values: readonly Sql[], prefix: string): Sql[] =>
  values.map((value, i) => sql`${value} as ${sql.id(`${prefix}${i}`)}`);
const aggregateColumns = (aggregates: NamedAggregates): Sql[] =>
  named(aggregates.map(([, aggregate]) => aggregateSql(ROOT_SCOPE[0], aggregate)), "a");
export const asJsonText = (select: Sql): Sql =>
  sql`(select coalesce(json_agg("_json"), '[]')::text from (${select}) as "_json")`;

export function aggregatesSql(aggregates: NamedAggregates): Sql {
  return asJsonText(
    aggregates.length === 0
      ? sql`select`
      : sql`select ${sql.join(aggregateColumns(aggregates))} from "_page" as "_row"`,
  );
}

/** Dimensions are aliased first, because `group by` cannot match expressions that have parameters. */
export function groupsSql(builder: StatementBuilder, grouping: Grouping): Sql {
  const { dimensions, where, order } = grouping;
  const values = dimensions.map((value) => forEquality(valueSql(builder, value, ROOT_SCOPE), value.columnType.scalar));
  const names = dimensions.map((_, i) => dimensionName(i));
  const rows = sql`(select ${sql.join([...named(values, "#"), sql`"_row".*`])} from "_page" as "_row") as "_row"`;
  const having = andSql([sql`count(*) > 0`, ...(where ? [conditionSql(builder, where, ROOT_SCOPE)] : [])]);
  const by = names.length === 0 ? sql`()` : sql.join(names);
  return asJsonText(
    sql`select ${
      sql.join([...names, ...aggregateColumns(grouping.aggregates)])
    } from ${rows} group by ${by} having ${having}${orderBySql(builder, order)}${limitOffsetSql(grouping)}`,
  );
}
