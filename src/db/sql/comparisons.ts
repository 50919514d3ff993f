import { type ComparisonOperator, isTextOperator } from "../../collections/operators.ts";
import { castSql, notInSql, type Sql, sql } from "./fragment.ts";
import { SQL_TEXT_OPERATORS } from "./patterns.ts";
import { forEquality, forOrdering, type TypedSql } from "./scalars.ts";
import { MILLISECOND_TIME, NUMERIC, TEXT } from "./sql_types.ts";
import type { PlacedOperand } from "./statement_builder.ts";

const SIGNS = { _eq: "=", _neq: "<>", _gt: ">", _gte: ">=", _lt: "<", _lte: "<=" } as const;

export const asText = (value: TypedSql): TypedSql =>
  value.type === TEXT ? value : { sql: castSql(value.sql, "text"), type: TEXT };

function compare(left: TypedSql, operator: keyof typeof SIGNS, right: TypedSql, isParameter: boolean): Sql {
  const convert = operator === "_eq" || operator === "_neq" ? forEquality : forOrdering;
  // Postgres infers an untyped parameter's type only where it stands alone.
  const other = isParameter && !right.type.name ? right.sql : convert(right);
  return sql`(${convert(left)} ${sql.raw(SIGNS[operator])} ${other})`;
}

/** Strings in columns of different families, such as `uuid` and `text`, are compared as text. */
export function compareColumns(
  left: TypedSql,
  operator: ComparisonOperator,
  right: TypedSql,
  areStrings: boolean,
): Sql {
  if (isTextOperator(operator) || operator === "_in") notInSql();
  if (left.type.family !== right.type.family) {
    return areStrings ? compare(asText(left), operator, asText(right), false) : notInSql();
  }
  const exact = (value: TypedSql): TypedSql =>
    value.type === MILLISECOND_TIME ? { ...value, sql: forEquality(value) } : value;
  return operator === "_eq" || operator === "_neq"
    ? compare(left, operator, right, false)
    : compare(exact(left), operator, exact(right), false);
}

/** For a text operator, `column` must be text. */
export function compareOperand(column: TypedSql, operator: ComparisonOperator, operand: PlacedOperand): Sql {
  if (column.type.isGuess && operand.type === NUMERIC) {
    // `case` converts the operand to the column's type if that is a float, so that a `real` 0.1 equals 0.1.
    const sample = operand.isList ? sql`array[${column.sql}]` : column.sql;
    operand = { ...operand, sql: sql`(case when false then ${sample} else ${operand.sql} end)` };
  }
  const left = operand.type.family === column.type.family ? column : asText(column);
  if (isTextOperator(operator)) return sql`(${left.sql} ${sql.raw(SQL_TEXT_OPERATORS[operator].sql)} ${operand.sql})`;
  if (operator === "_in") {
    const isMember = sql`(${forEquality(left)} = any(${operand.sql}))`;
    return operand.maxLength
      ? sql`(${isMember} and ${nearAnyTime(left.sql, operand.sql, operand.maxLength)})`
      : isMember;
  }
  if (operand.isList) return sql`(${left.sql} is not null and ${forEquality(left)} <> all(${operand.sql}))`;
  return left.type === MILLISECOND_TIME
    ? withinMillisecond(left.sql, operator, operand.sql)
    : compare(left, operator, operand, true);
}

/** More ranges than this cost more to plan than they save. */
const MAX_TIME_RANGES = 64;

/** Ranges that an index can answer: one for each time of a short list, or else one around them all. */
function nearAnyTime(left: Sql, times: Sql, maxLength: number): Sql {
  if (maxLength > MAX_TIME_RANGES) {
    const bound = (name: string): Sql => sql`(select ${sql.raw(name)}("_time") from unnest(${times}) as "_time")`;
    return sql`${withinMillisecond(left, "_gte", bound("min"))} and ${withinMillisecond(left, "_lte", bound("max"))}`;
  }
  const rangeAt = (i: number): Sql => withinMillisecond(left, "_eq", sql`(${times})[${sql.lit(i + 1)}]`);
  return sql`(${sql.join(Array.from({ length: maxLength }, (_, i) => rangeAt(i)), sql` or `)})`;
}

/** A `Date` covers a whole millisecond. A range comparison can use an index. */
function withinMillisecond(left: Sql, operator: keyof typeof SIGNS, start: Sql): Sql {
  const end = sql`${start} + interval '1 millisecond'`;
  const equal = sql`(${left} >= ${start} and ${left} < ${end})`;
  if (operator === "_eq" || operator === "_neq") return operator === "_eq" ? equal : sql`(not ${equal})`;
  const bound = operator === "_gt" || operator === "_lte" ? end : start;
  return operator === "_gt" || operator === "_gte" ? sql`(${left} >= ${bound})` : sql`(${left} < ${bound})`;
}
