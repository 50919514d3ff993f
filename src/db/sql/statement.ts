// Builds the statement for a collection query. It returns JSON, so its columns never vary.
import { MAX_MEMORY_ROWS } from "../../collections/limits.ts";
import { conjuncts } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import type { Field } from "../../manifest/types.ts";
import { aggregatesSql, groupsSql, limitOffsetSql, orderBySql } from "./clauses.ts";
import { scalarColumnSql } from "./columns.ts";
import { compareOperand } from "./comparisons.ts";
import { conditionSql, type SqlScope } from "./conditions.ts";
import { andSql, type Sql, sql } from "./fragment.ts";
import type { QuerySplit } from "./split.ts";
import type { StatementBuilder } from "./statement_builder.ts";
import type { SelectTable } from "./table.ts";

/** In a join, the column that holds each row's request number. */
export const REQUEST_COLUMN = "#request";

/** The `n` of a row set that exceeds the limit on fetched text. */
export const TOO_LARGE = -1;

/** Below V8's limit on the length of a string. */
const MAX_TEXT_LENGTH = 500_000_000;

/** The rows go to the encoder alone, so they need only its fields, and the reply limit applies to them. */
export const isForReply = ({ query }: PushDownRequest, { isComplete }: QuerySplit): boolean =>
  isComplete && (query.outputFields !== undefined || query.aggregates !== undefined || query.grouping !== undefined);

/** The most JSON text that one push-down may fetch. */
export const maxFetchedLength = (request: PushDownRequest, split: QuerySplit): number =>
  Math.min(MAX_TEXT_LENGTH, Math.max(MIN_FETCH_LIMIT, request.maxBytes * (isForReply(request, split) ? 1 : 2)));

/** A small reply may come from large columns, so a low reply limit does not lower the limit on fetches further. */
const MIN_FETCH_LIMIT = 2 ** 27;

function fieldsIn({ join: { row }, usedFields }: PushDownRequest, names = usedFields.get(row.name)): Field[] {
  return row.fields.filter(({ name, computed }) => !computed && names?.has(name));
}

export const fetchedFields = (request: PushDownRequest, split: QuerySplit): Field[] =>
  !split.fetchesRows ? [] : fieldsIn(request, isForReply(request, split) ? request.query.outputFields : undefined);

/** Orders unsorted pages by key, since Postgres's row order may change between statements. */
function keyOrder(
  { query: { row, order, offset, limit }, join }: PushDownRequest,
  table: SelectTable,
): Sql | undefined {
  if (table.select.isOrdered || order.length > 0 || (offset ?? limit) === undefined) return undefined;
  const key = join.target.key?.filter((name) => row.fields.some((f) => f.name === name && !f.roles && !f.computed));
  return key?.length ? sql` order by ${sql.join(key.map((name) => table.column(name).sql))}` : undefined;
}

/**
 * Selects `n`, `rows`, `aggregates` and `groups`: a row for each of the builder's requests, whose `n` is its entry in
 * `numbers`, or one row with a null `n` for all.
 */
export function selectSql(
  builder: StatementBuilder,
  request: PushDownRequest,
  split: QuerySplit,
  table: SelectTable,
  numbers: readonly number[],
): Sql {
  const { pushed: { where: filter, order, offset, limit, aggregates, grouping }, fetchesRows } = split;
  const scope: SqlScope = { builder, rows: [table] };
  const used = fieldsIn(request);
  const outputs = fetchedFields(request, split).map((field) => table.output(field, request.types));
  const joins = request.join.pairs.map(({ target }, index) => {
    const column = scalarColumnSql(table, target);
    return compareOperand(column, "_eq", builder.key(index, column.type));
  });
  const conditions = conjuncts(filter).map((part) => conditionSql(part, scope));
  const where = andSql([...table.typeGuard(used.map(({ name }) => name)), ...joins, ...conditions]);
  const isPaged = offset !== undefined || limit !== undefined;
  const sorting = keyOrder(request, table) ?? orderBySql(fetchesRows || isPaged ? order : [], scope);
  const [none, maxLength] = [sql`null::text`, maxFetchedLength(request, split)];
  // One character more than the limit shows that the text was cut.
  const json = sql`left(json_agg("_json")::text, ${sql.lit(maxLength + 1)})`;
  const asJson = (select: Sql): Sql => sql`(select ${json} from (${select}) as "_json")`;
  const rowsOnly = (n: Sql, select: Sql): Sql =>
    sql`select ${n} as "n", ${json} as "rows", ${none} as "aggregates", ${none} as "groups" from (${select}) as "_json"`;

  // Without a per-request limit, Postgres may choose a hash join, which needs no index.
  if (numbers.length > 1 && !isPaged && !aggregates && !grouping && (!table.select.isOrdered || order.length > 0)) {
    const columns = sql.join([sql`"_request"."n" as ${sql.id(REQUEST_COLUMN)}`, ...outputs]);
    const joined = sql`select ${columns} from ${
      builder.requestTable(numbers)
    }, ${table.from()} where ${where}${sorting}`;
    return rowsOnly(sql`null::int4`, sql`${joined} limit ${sql.lit(MAX_MEMORY_ROWS + 1)}`);
  }
  const hasSummary = aggregates || grouping;
  const paging = limitOffsetSql({
    offset,
    limit: fetchesRows ? Math.min(limit ?? Infinity, MAX_MEMORY_ROWS + 1) : limit,
  });
  const columns = hasSummary ? table.flatten(used, request.types).map(({ name }) => table.column(name).sql) : outputs;
  const page = sql`select ${sql.join(columns)} from ${table.from()} where ${where}${sorting}${paging}`;
  const select = (n: Sql): Sql => {
    if (!hasSummary && fetchesRows) return rowsOnly(n, page);
    const parts = sql.join([
      sql`${fetchesRows ? asJson(sql`select ${sql.join(outputs)} from "_page" as "_row"`) : none} as "rows"`,
      sql`${aggregates ? asJson(aggregatesSql(aggregates, scope)) : none} as "aggregates"`,
      sql`${grouping ? asJson(groupsSql(grouping, scope)) : none} as "groups"`,
    ]);
    return sql`with "_page" as (${page}) select ${n} as "n", ${parts}`;
  };
  if (numbers.length === 1) return select(sql.lit(numbers[0]!));
  const lateral = select(sql`"_request"."n"`);
  const each = sql`${builder.requestTable(numbers)} cross join lateral (${lateral} offset 0) as "_set"`;
  // The row set that crosses the limit is marked, and later ones are not sent.
  const size = sql.join(
    ["rows", "aggregates", "groups"].map((name) => sql`coalesce(octet_length(${sql.id(name)}), 0)::int8`),
    sql` + `,
  );
  const sized =
    sql`select "_set".*, ${size} as "size", sum(${size}) over (rows unbounded preceding) as "total" from ${each}`;
  const marked = sql`case when "total" > ${sql.lit(maxLength)} then ${sql.lit(TOO_LARGE)} else "n" end`;
  return sql`select ${marked} as "n", "rows", "aggregates", "groups" from (${sized}) as "_sets" where "total" - "size" <= ${
    sql.lit(maxLength)
  }`;
}
