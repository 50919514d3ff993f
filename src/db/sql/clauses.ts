// The clauses after `where`. "_row" is the current row, and "_page" the filtered page.
import type { Grouping, NamedAggregates, OrderTerm, QueryClauses } from "../../collections/plan/query.ts";
import { aggregateSql } from "./columns.ts";
import { conditionSql, type SqlScope, valueSql } from "./conditions.ts";
import { andSql, type Sql, sql } from "./fragment.ts";
import { forEquality, forOrdering, outputSql } from "./scalars.ts";

export function orderBySql(order: readonly OrderTerm[], scope: SqlScope): Sql {
  const terms = order.map(({ value, descending }) =>
    sql`${forOrdering(valueSql(value, scope))}${sql.raw(descending ? " desc" : "")}`
  );
  return terms.length === 0 ? sql`` : sql` order by ${sql.join(terms)}`;
}

/** The limit is a literal: with a parameter there, Postgres plans a prepared statement again for each execution. */
export function limitOffsetSql({ offset, limit }: Pick<QueryClauses, "offset" | "limit">): Sql {
  return sql`${limit === undefined ? sql`` : sql` limit ${sql.lit(limit)}`}${
    offset ? sql` offset ${sql.val(offset)}` : sql``
  }`;
}

const named = (values: readonly Sql[], prefix: string): Sql[] =>
  values.map((value, i) => sql`${value} as ${sql.id(`${prefix}${i}`)}`);

const aggregateColumns = (aggregates: NamedAggregates, { rows: [row] }: SqlScope): Sql[] =>
  named(
    aggregates.map(([, each]) => {
      const { sql, type } = aggregateSql(row, each);
      return outputSql(sql, each.columnType.scalar, each.function === "sum" ? undefined : type);
    }),
    "a",
  );

export function aggregatesSql(aggregates: NamedAggregates, scope: SqlScope): Sql {
  return aggregates.length === 0
    ? sql`select`
    : sql`select ${sql.join(aggregateColumns(aggregates, scope))} from "_page" as "_row"`;
}

/** Dimensions are aliased first, because `group by` cannot match expressions that have parameters. */
export function groupsSql(grouping: Grouping, outer: SqlScope): Sql {
  const values = grouping.dimensions.map((value) => valueSql(value, outer));
  const dimensions = values.map(({ type }, i) => ({ sql: sql.id(`#${i}`), type }));
  const scope = { ...outer, dimensions };
  const rows = sql`(select ${
    sql.join([...named(values.map(forEquality), "#"), sql`"_row".*`])
  } from "_page" as "_row") as "_row"`;
  const outputs = grouping.dimensions.map(({ columnType }, i) =>
    outputSql(dimensions[i]!.sql, columnType.scalar, dimensions[i]!.type)
  );
  const columns = sql.join([...named(outputs, "d"), ...aggregateColumns(grouping.aggregates, scope)]);
  const by = dimensions.length === 0 ? sql`()` : sql.join(dimensions.map(({ sql }) => sql));
  const having = andSql([sql`count(*) > 0`, ...(grouping.where ? [conditionSql(grouping.where, scope)] : [])]);
  return sql`select ${columns} from ${rows} group by ${by} having ${having}${orderBySql(grouping.order, scope)}${
    limitOffsetSql(grouping)
  }`;
}
