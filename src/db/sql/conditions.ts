// Translates conditions and values to SQL. Null counts as false, also under `not`.
import { isTextOperator } from "../../collections/operators.ts";
import type { ColumnRef, Condition, JoinStep, ValueExpression } from "../../collections/plan/query.ts";
import {
  aggregateSql,
  extractSql,
  jsonColumnSql,
  locateColumn,
  nullCheckSql,
  scalarColumnSql,
  type SqlRow,
} from "./columns.ts";
import { asText, compareColumns, compareOperand } from "./comparisons.ts";
import { andSql, castSql, notInSql, type Sql, sql } from "./fragment.ts";
import { asScalarSql, type TypedSql } from "./scalars.ts";
import { INT4, MILLISECOND_TIME, TEXT } from "./sql_types.ts";
import type { StatementBuilder } from "./statement_builder.ts";

/** Visible rows, innermost first. In the clauses of a grouping, `dimensions` are its columns. */
export interface SqlScope {
  readonly builder: StatementBuilder;
  readonly rows: readonly [SqlRow, ...SqlRow[]];
  readonly dimensions?: readonly TypedSql[];
}

const enter = ({ builder, rows }: SqlScope, row: SqlRow): SqlScope => ({ builder, rows: [row, ...rows] });
const isString = ({ columnType }: Pick<ColumnRef, "columnType">): boolean => columnType.scalar === "string";

/** The `from … where …` of the rows at the end of a path. */
function joinPathSql(path: readonly JoinStep[], start: SqlRow, scope: SqlScope): { clauses: Sql; end: SqlRow } {
  const [tables, conditions]: [Sql[], Sql[]] = [[], []];
  let end = start;
  for (const { join, where } of path) {
    const { table, guard } = scope.builder.join(join);
    tables.push(table.from());
    for (const { source, target } of join.pairs) {
      const [to, from] = [scalarColumnSql(table, target), scalarColumnSql(end, source)];
      // A join compares as its target column does, and any text is a valid `citext`.
      const key = to.type.acceptsText && from.type === TEXT
        ? { sql: castSql(from.sql, to.type.name!), type: to.type }
        : from;
      conditions.push(compareColumns(to, "_eq", key, isString(target) && isString(source)));
    }
    if (where) conditions.push(conditionSql(where, enter(scope, table)));
    conditions.push(...guard);
    end = table;
  }
  return { clauses: sql`from ${sql.join(tables)} where ${andSql(conditions)}`, end };
}

export function valueSql(value: ValueExpression, scope: SqlScope): TypedSql {
  if (value.kind === "dimension") return scope.dimensions![value.index]!;
  if (value.kind === "extract") {
    // A `Date` may be stored as a `date`, which has no hours.
    const { sql: time, type } = valueSql(value.of, scope);
    return { sql: extractSql(value.part, castSql(time, type.name!)), type: INT4 };
  }
  const read = (row: SqlRow): TypedSql =>
    value.kind === "column" ? scalarColumnSql(row, value.column) : aggregateSql(row, value.aggregate);
  const start = scope.rows[value.kind === "column" ? value.scope : 0]!;
  if (value.path.length === 0) return read(start);
  const { clauses, end } = joinPathSql(value.path, start, scope);
  const inner = read(end);
  return {
    sql: sql`(select ${inner.sql} ${clauses}${sql.raw(value.kind === "column" ? " limit 1" : "")})`,
    type: inner.type,
  };
}

/** Tests a column. Across relationships, any related row may pass. */
function anyRowSql(value: ValueExpression & { kind: "column" }, scope: SqlScope, test: (row: SqlRow) => Sql): Sql {
  if (value.path.length === 0) return test(scope.rows[value.scope]!);
  const { clauses, end } = joinPathSql(value.path, scope.rows[value.scope]!, scope);
  return sql`exists (select ${clauses} and ${test(end)})`;
}

function anyValueSql(value: ValueExpression, scope: SqlScope, test: (value: TypedSql) => Sql): Sql {
  if (value.kind !== "column") return test(valueSql(value, scope));
  return anyRowSql(value, scope, (row) => test(scalarColumnSql(row, value.column)));
}

export function conditionSql(condition: Condition, scope: SqlScope): Sql {
  switch (condition.kind) {
    case "and":
      return andSql(condition.of.map((part) => conditionSql(part, scope)));
    case "or":
      return condition.of.length === 0
        ? sql`false`
        : sql`(${sql.join(condition.of.map((part) => conditionSql(part, scope)), sql` or `)})`;
    case "not": {
      const inner = conditionSql(condition.of, scope);
      return ["exists", "null"].includes(condition.of.kind) ? sql`(not ${inner})` : sql`(${inner} is not true)`;
    }
    case "null": {
      const { value } = condition;
      if (value.kind !== "column") return sql`(${valueSql(value, scope).sql} is null)`;
      return anyRowSql(value, scope, (row) => sql`(${nullCheckSql(row, value.column)} is null)`);
    }
    case "empty": {
      const value = condition.value as ValueExpression & { kind: "column" };
      return anyRowSql(value, scope, (row) => sql`(${jsonColumnSql(row, value.column).json} = '[]')`);
    }
    case "exists":
      return sql`exists (select ${joinPathSql([condition.step], scope.rows[0], scope).clauses})`;
    case "some": {
      const { list, ofObjects, where } = condition;
      const [row] = scope.rows;
      if (ofObjects && "column" in row && row.hasRenamedKeys) notInSql();
      return containsSql(condition, scope) ?? someElementSql(row, list, scope, (element) =>
        andSql([
          ...(ofObjects ? [sql`${element.json} <> 'null'`] : []),
          ...(where ? [conditionSql(where, enter(scope, element))] : []),
        ]), ofObjects);
    }
    case "compare":
      return anyValueSql(condition.left, scope, (value) => comparisonSql(value, condition, scope));
  }
}

/** `contains` on an SQL array as `@>`, which a GIN index can answer. */
function containsSql(
  { list, where }: Condition & { kind: "some" },
  { builder, rows: [row] }: SqlScope,
): Sql | undefined {
  if (where?.kind !== "compare" || where.operator !== "_eq" || where.right.kind !== "constant") return undefined;
  const [{ left }, place] = [where, locateColumn(row, list)];
  if (left.kind !== "column" || left.scope > 0 || left.path.length > 0 || left.column.steps.length > 0) {
    return undefined;
  }
  if (!("sql" in place) || !place.type?.element || place.type.hasDomain) return undefined;
  const bare = sql``;
  const element = asScalarSql(bare, left.columnType.scalar, place.type.element);
  const isExact = element?.sql === bare
    ? element.type.name !== "timestamptz" || place.type.element.kind === "timestamptz"
    : isString(left) && (element?.type !== TEXT || /^(?:text|varchar)$/.test(place.type.element.name));
  if (!element || !isExact || element.type === MILLISECOND_TIME) return undefined;
  const operand = builder.constant(where.right.id, element.type);
  return sql`(${castSql(place.sql, place.type.name)} @> ${castSql(sql`array[${operand.sql}]`, place.type.name)})`;
}

function someElementSql(
  row: SqlRow,
  list: ColumnRef,
  { builder }: SqlScope,
  test: (element: SqlRow & { json: Sql }) => Sql,
  ofObjects?: boolean,
): Sql {
  const [alias, { json, type }] = [sql.id(builder.alias()), jsonColumnSql(row, list, ofObjects)];
  const passes = test({ json: sql`${alias}."_element"`, type: type?.element });
  return sql`exists (select from jsonb_array_elements(${json}) as ${alias}("_element") where ${passes})`;
}

/** `value` is the left side. */
function comparisonSql(
  value: TypedSql,
  { left, operator, right, element }: Condition & { kind: "compare" },
  scope: SqlScope,
): Sql {
  if (right.kind === "constant") {
    const column = isTextOperator(operator) ? asText(value) : value;
    return compareOperand(column, operator, scope.builder.constant(right.id, column.type));
  }
  const areStrings = isString(left) && isString({ columnType: element ?? right.columnType });
  if (!element) return anyValueSql(right, scope, (other) => compareColumns(value, operator, other, areStrings));
  if (right.kind !== "column") notInSql();
  const itself = { steps: [], type: element.type, columnType: element };
  const isEqual = (item: SqlRow): Sql => compareColumns(value, "_eq", scalarColumnSql(item, itself), areStrings);
  return anyRowSql(right, scope, (row) => someElementSql(row, right.column, scope, isEqual));
}
