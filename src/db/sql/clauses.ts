// The parts of a statement after its filter. They read the row as "_row", and the rows that were chosen as "_page".
import { sql } from "./fragment.ts";
import type { Aggregates, Grouping, Order, Window } from "../../rows/query.ts";
import { aggregateSql } from "./columns.ts";
import { and, conditionSql, dimensionName, type Frames, valueSql } from "./conditions.ts";
import { exact, ordered, type Sql } from "./scalars.ts";
import type { Writer } from "./writer.ts";

export const ROW: Frames = [{ table: sql.id("_row") }];

export function orderBy(writer: Writer, order: readonly Order[]): Sql {
  const terms = order.map(({ value, descending }) =>
    sql`${ordered(valueSql(writer, value, ROW), value.form.scalar)}${sql.raw(descending ? " desc" : "")}`
  );
  return terms.length === 0 ? sql`` : sql` order by ${sql.join(terms)}`;
}

export function paging({ offset, limit }: Pick<Window, "offset" | "limit">): Sql {
  return sql`${limit === undefined ? sql`` : sql` limit ${limit}`}${
    offset === undefined ? sql`` : sql` offset ${offset}`
  }`;
}

const named = (values: readonly Sql[], prefix: string): Sql[] =>
  values.map((value, i) => sql`${value} as ${sql.id(`${prefix}${i}`)}`);
const aggregateColumns = (aggregates: Aggregates): Sql[] =>
  named(aggregates.map(([, aggregate]) => aggregateSql(ROW[0], aggregate)), "a");
export const asJsonText = (select: Sql): Sql =>
  sql`(select coalesce(json_agg("_json"), '[]')::text from (${select}) as "_json")`;

export function summary(aggregates: Aggregates): Sql {
  return asJsonText(
    aggregates.length === 0
      ? sql`select`
      : sql`select ${sql.join(aggregateColumns(aggregates))} from "_page" as "_row"`,
  );
}

/** Dimensions get names first: two copies of an expression with parameters are not the same to `group by`. */
export function groups(writer: Writer, grouping: Grouping): Sql {
  const { dimensions, where, order } = grouping;
  const values = dimensions.map((value) => exact(valueSql(writer, value, ROW), value.form.scalar));
  const names = dimensions.map((_, i) => dimensionName(i));
  const rows = sql`(select ${sql.join([...named(values, "#"), sql`"_row".*`])} from "_page" as "_row") as "_row"`;
  const having = and([sql`count(*) > 0`, ...(where ? [conditionSql(writer, where, ROW)] : [])]);
  const by = names.length === 0 ? sql`()` : sql.join(names);
  return asJsonText(
    sql`select ${
      sql.join([...names, ...aggregateColumns(grouping.aggregates)])
    } from ${rows} group by ${by} having ${having}${orderBy(writer, order)}${paging(grouping)}`,
  );
}
