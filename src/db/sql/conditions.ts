// Translates conditions and values to SQL. Null counts as false, also under `not`.
import { sql } from "./fragment.ts";
import { type ComparisonOperator, isTextOperator } from "../../collections/operators.ts";
import type { ColumnType } from "../../collections/column_type.ts";
import type { Condition, JoinStep, ValueExpression } from "../../collections/plan/query.ts";
import { aggregateSql, extractSql, jsonColumnSql, nullCheckSql, scalarColumnSql, type SqlRow } from "./columns.ts";
import type { ParameterRef } from "./operand.ts";
import { forEquality, forOrdering, isNumeric, notInSql, type Sql, sqlScalar } from "./scalars.ts";
import { SQL_TEXT_OPERATORS } from "./patterns.ts";
import type { StatementBuilder } from "./statement_builder.ts";

/** Visible rows, innermost first. */
export type SqlScope = readonly [SqlRow, ...SqlRow[]];

const SIGNS = { _eq: "=", _neq: "<>", _gt: ">", _gte: ">=", _lt: "<", _lte: "<=" } as const;

export const andSql = (parts: readonly Sql[]): Sql =>
  parts.length === 0 ? sql`true` : sql`(${sql.join(parts, sql` and `)})`;

export const dimensionName = (index: number): Sql => sql.id(`#${index}`);

/** The `from … where …` of the rows at the end of a path. */
function joinPathSql(
  builder: StatementBuilder,
  path: readonly JoinStep[],
  start: SqlRow,
  scope: SqlScope,
): { clauses: Sql; end: SqlRow } {
  const [tables, conditions]: [Sql[], Sql[]] = [[], []];
  let end = start;
  for (const { join, where } of path) {
    const [from, to] = [end, { table: builder.alias() }];
    tables.push(sql`${builder.table(join)} as ${to.table}`);
    for (const { source, target } of join.pairs) {
      conditions.push(
        compareColumns(
          scalarColumnSql(to, target),
          "_eq",
          scalarColumnSql(from, source),
          target.columnType,
          source.columnType,
        ),
      );
    }
    if (where) conditions.push(conditionSql(builder, where, [to, ...scope]));
    end = to;
  }
  return { clauses: sql`from ${sql.join(tables)} where ${andSql(conditions)}`, end };
}

export function valueSql(builder: StatementBuilder, value: ValueExpression, scope: SqlScope): Sql {
  switch (value.kind) {
    case "column": {
      if (value.path.length === 0) return scalarColumnSql(scope[value.scope]!, value.column);
      const { clauses, end } = joinPathSql(builder, value.path, scope[value.scope]!, scope);
      return sql`(select ${scalarColumnSql(end, value.column)} ${clauses} limit 1)`;
    }
    case "aggregate": {
      if (value.path.length === 0) return aggregateSql(scope[0], value.aggregate);
      const { clauses, end } = joinPathSql(builder, value.path, scope[0], scope);
      return sql`(select ${aggregateSql(end, value.aggregate)} ${clauses})`;
    }
    case "extract":
      return extractSql(value.part, valueSql(builder, value.of, scope));
    case "dimension":
      return dimensionName(value.index);
  }
}

/** Tests the value. Across relationships, any related row may pass. */
function anyValueSql(
  builder: StatementBuilder,
  value: ValueExpression,
  scope: SqlScope,
  test: (value: Sql) => Sql,
  read: typeof scalarColumnSql = scalarColumnSql,
): Sql {
  if (value.kind !== "column") return test(valueSql(builder, value, scope));
  if (value.path.length === 0) return test(read(scope[value.scope]!, value.column));
  const { clauses, end } = joinPathSql(builder, value.path, scope[value.scope]!, scope);
  return sql`exists (select ${clauses} and ${test(read(end, value.column))})`;
}

export function conditionSql(builder: StatementBuilder, condition: Condition, scope: SqlScope): Sql {
  switch (condition.kind) {
    case "and":
      return andSql(condition.of.map((part) => conditionSql(builder, part, scope)));
    case "or":
      return condition.of.length === 0
        ? sql`false`
        : sql`(${sql.join(condition.of.map((part) => conditionSql(builder, part, scope)), sql` or `)})`;
    case "not": {
      const inner = conditionSql(builder, condition.of, scope);
      return ["exists", "some", "null"].includes(condition.of.kind) ? sql`(not ${inner})` : sql`(${inner} is not true)`;
    }
    case "null":
      return anyValueSql(builder, condition.value, scope, (value) => sql`(${value} is null)`, nullCheckSql);
    case "empty":
      return anyValueSql(builder, condition.value, scope, (list) => sql`(${list} = '[]')`, jsonColumnSql);
    case "exists":
      return sql`exists (select ${joinPathSql(builder, [condition.step], scope[0], scope).clauses})`;
    case "some": {
      const { list, ofObjects, where } = condition;
      return someElement(builder, jsonColumnSql(scope[0], list), (json) =>
        andSql([
          ...(ofObjects ? [sql`${json} <> 'null'`] : []),
          ...(where ? [conditionSql(builder, where, [{ json }, ...scope])] : []),
        ]));
    }
    case "compare":
      return anyValueSql(builder, condition.left, scope, (value) => comparison(builder, value, condition, scope));
  }
}

function someElement(builder: StatementBuilder, list: Sql, test: (json: Sql) => Sql): Sql {
  const alias = builder.alias();
  const passes = test(sql`${alias}."_element"`);
  return sql`exists (select from jsonb_array_elements(${list}) as ${alias}("_element") where ${passes})`;
}

/** `value` is the left side. */
function comparison(
  builder: StatementBuilder,
  value: Sql,
  condition: Condition & { kind: "compare" },
  scope: SqlScope,
): Sql {
  const { left: { columnType }, operator, right, element } = condition;
  if (right.kind === "constant") {
    return compareParameter(builder, value, {
      from: "constants",
      index: right.id,
      operator,
      scalar: columnType.scalar,
    });
  }
  if (!element) {
    return anyValueSql(
      builder,
      right,
      scope,
      (other) => compareColumns(value, operator, other, columnType, right.columnType),
    );
  }
  const itself = { steps: [], type: element.type, columnType: element };
  const isEqual = (json: Sql): Sql =>
    compareColumns(value, "_eq", scalarColumnSql({ json }, itself), columnType, element);
  return anyValueSql(builder, right, scope, (list) => someElement(builder, list, isEqual), jsonColumnSql);
}

function compareColumns(
  left: Sql,
  operator: ComparisonOperator,
  right: Sql,
  { scalar }: ColumnType,
  { scalar: other }: ColumnType,
): Sql {
  if (isTextOperator(operator) || operator === "_in") notInSql();
  if (sqlScalar(scalar).type !== sqlScalar(other).type && !(isNumeric(scalar) && isNumeric(other))) notInSql();
  const isEquality = operator === "_eq" || operator === "_neq";
  return sql`(${forEquality(isEquality ? left : forOrdering(left, scalar), scalar)} ${sql.raw(SIGNS[operator])} ${
    forEquality(right, scalar)
  })`;
}

export function compareParameter(builder: StatementBuilder, left: Sql, operand: ParameterRef): Sql {
  const { operator, scalar } = operand;
  const right = builder.parameter(operand);
  if (operator === "_in") return sql`(${forEquality(left, scalar)} = any(${right}))`;
  if (isTextOperator(operator)) return sql`(${left} ${sql.raw(SQL_TEXT_OPERATORS[operator].sql)} ${right})`;
  if (scalar === "Date") return withinMillisecond(left, operator, right);
  return sql`(${operator === "_eq" || operator === "_neq" ? left : forOrdering(left, scalar)} ${
    sql.raw(SIGNS[operator])
  } ${right})`;
}

/** A `Date` covers a whole millisecond. A range comparison can use an index. */
function withinMillisecond(left: Sql, operator: keyof typeof SIGNS, start: Sql): Sql {
  const end = sql`${start} + interval '1 millisecond'`;
  const equal = sql`(${left} >= ${start} and ${left} < ${end})`;
  if (operator === "_eq" || operator === "_neq") return operator === "_eq" ? equal : sql`(not ${equal})`;
  const bound = operator === "_gt" || operator === "_lte" ? end : start;
  return operator === "_gt" || operator === "_gte" ? sql`(${left} >= ${bound})` : sql`(${left} < ${bound})`;
}
