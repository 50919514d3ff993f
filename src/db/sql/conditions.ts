// Conditions and values as SQL. An expression that is null counts as false, and `not` keeps it so.
import { sql } from "./fragment.ts";
import { isTextOperator, type Operator } from "../../ndc/operators.ts";
import type { Form } from "../../rows/forms.ts";
import type { Condition, Hop, Value } from "../../rows/query.ts";
import { aggregateSql, asJson, extractSql, type Frame, presence, typed } from "./columns.ts";
import type { Operand } from "./operand.ts";
import { exact, isNumeric, notInSql, ordered, type Sql, sqlScalar } from "./scalars.ts";
import { TEXT_OPERATORS } from "./text.ts";
import type { Writer } from "./writer.ts";

/** The rows in reach, innermost first. */
export type Frames = readonly [Frame, ...Frame[]];

const SIGNS = { _eq: "=", _neq: "<>", _gt: ">", _gte: ">=", _lt: "<", _lte: "<=" } as const;

export const and = (parts: readonly Sql[]): Sql =>
  parts.length === 0 ? sql`true` : sql`(${sql.join(parts, sql` and `)})`;

export const dimensionName = (index: number): Sql => sql.id(`#${index}`);

/** The `from … where …` of the rows at the end of a path. */
function follow(writer: Writer, path: readonly Hop[], start: Frame, frames: Frames): { clauses: Sql; end: Frame } {
  const [tables, conditions]: [Sql[], Sql[]] = [[], []];
  let end = start;
  for (const { link, where } of path) {
    const [from, to] = [end, { table: writer.alias() }];
    tables.push(sql`${writer.table(link)} as ${to.table}`);
    for (const { source, target } of link.pairs) {
      conditions.push(compareColumns(typed(to, target), "_eq", typed(from, source), target.form, source.form));
    }
    if (where) conditions.push(conditionSql(writer, where, [to, ...frames]));
    end = to;
  }
  return { clauses: sql`from ${sql.join(tables)} where ${and(conditions)}`, end };
}

export function valueSql(writer: Writer, value: Value, frames: Frames): Sql {
  switch (value.kind) {
    case "column": {
      if (value.path.length === 0) return typed(frames[value.scope]!, value.column);
      const { clauses, end } = follow(writer, value.path, frames[value.scope]!, frames);
      return sql`(select ${typed(end, value.column)} ${clauses} limit 1)`;
    }
    case "aggregate": {
      if (value.path.length === 0) return aggregateSql(frames[0], value.aggregate);
      const { clauses, end } = follow(writer, value.path, frames[0], frames);
      return sql`(select ${aggregateSql(end, value.aggregate)} ${clauses})`;
    }
    case "extract":
      return extractSql(value.part, valueSql(writer, value.of, frames));
    case "dimension":
      return dimensionName(value.index);
  }
}

/** `test` of the value: across relationships, of that of any row at the end. `read` is how a column is read. */
function any(writer: Writer, value: Value, frames: Frames, test: (value: Sql) => Sql, read: typeof typed = typed): Sql {
  if (value.kind !== "column") return test(valueSql(writer, value, frames));
  if (value.path.length === 0) return test(read(frames[value.scope]!, value.column));
  const { clauses, end } = follow(writer, value.path, frames[value.scope]!, frames);
  return sql`exists (select ${clauses} and ${test(read(end, value.column))})`;
}

export function conditionSql(writer: Writer, condition: Condition, frames: Frames): Sql {
  switch (condition.kind) {
    case "and":
      return and(condition.of.map((part) => conditionSql(writer, part, frames)));
    case "or":
      return condition.of.length === 0
        ? sql`false`
        : sql`(${sql.join(condition.of.map((part) => conditionSql(writer, part, frames)), sql` or `)})`;
    case "not": {
      const inner = conditionSql(writer, condition.of, frames);
      return ["exists", "some", "null"].includes(condition.of.kind) ? sql`(not ${inner})` : sql`(${inner} is not true)`;
    }
    case "null":
      return any(writer, condition.value, frames, (value) => sql`(${value} is null)`, presence);
    case "empty":
      return any(writer, condition.value, frames, (list) => sql`(${list} = '[]')`, asJson);
    case "exists":
      return sql`exists (select ${follow(writer, [condition.hop], frames[0], frames).clauses})`;
    case "some": {
      const { list, ofObjects, where } = condition;
      return someElement(writer, asJson(frames[0], list), (json) =>
        and([
          ...(ofObjects ? [sql`${json} <> 'null'`] : []),
          ...(where ? [conditionSql(writer, where, [{ json }, ...frames])] : []),
        ]));
    }
    case "compare":
      return any(writer, condition.left, frames, (value) => comparison(writer, value, condition, frames));
  }
}

function someElement(writer: Writer, list: Sql, test: (json: Sql) => Sql): Sql {
  const alias = writer.alias();
  const passes = test(sql`${alias}."_element"`);
  return sql`exists (select from jsonb_array_elements(${list}) as ${alias}("_element") where ${passes})`;
}

/** `value` is the left side. */
function comparison(writer: Writer, value: Sql, condition: Condition & { kind: "compare" }, frames: Frames): Sql {
  const { left: { form }, operator, right, element } = condition;
  if (right.kind === "constant") {
    return compareKeys(writer, value, { among: "constants", index: right.id, operator, scalar: form.scalar });
  }
  if (!element) return any(writer, right, frames, (other) => compareColumns(value, operator, other, form, right.form));
  const itself = { steps: [], type: element.type, form: element };
  const isEqual = (json: Sql): Sql => compareColumns(value, "_eq", typed({ json }, itself), form, element);
  return any(writer, right, frames, (list) => someElement(writer, list, isEqual), asJson);
}

function compareColumns(left: Sql, operator: Operator, right: Sql, { scalar }: Form, { scalar: other }: Form): Sql {
  if (isTextOperator(operator) || operator === "_in") notInSql();
  if (sqlScalar(scalar).type !== sqlScalar(other).type && !(isNumeric(scalar) && isNumeric(other))) notInSql();
  const isEquality = operator === "_eq" || operator === "_neq";
  return sql`(${exact(isEquality ? left : ordered(left, scalar), scalar)} ${sql.raw(SIGNS[operator])} ${
    exact(right, scalar)
  })`;
}

export function compareKeys(writer: Writer, left: Sql, operand: Operand): Sql {
  const { operator, scalar } = operand;
  const right = writer.parameter(operand);
  if (operator === "_in") return sql`(${exact(left, scalar)} = any(${right}))`;
  if (isTextOperator(operator)) return sql`(${left} ${sql.raw(TEXT_OPERATORS[operator].sql)} ${right})`;
  if (scalar === "Date") return withinMillisecond(left, operator, right);
  return sql`(${operator === "_eq" || operator === "_neq" ? left : ordered(left, scalar)} ${
    sql.raw(SIGNS[operator])
  } ${right})`;
}

/** A `Date` stands for its whole millisecond. As a range, this can use an index. */
function withinMillisecond(left: Sql, operator: keyof typeof SIGNS, start: Sql): Sql {
  const end = sql`${start} + interval '1 millisecond'`;
  const equal = sql`(${left} >= ${start} and ${left} < ${end})`;
  if (operator === "_eq" || operator === "_neq") return operator === "_eq" ? equal : sql`(not ${equal})`;
  const bound = operator === "_gt" || operator === "_lte" ? end : start;
  return operator === "_gt" || operator === "_gte" ? sql`(${left} >= ${bound})` : sql`(${left} < ${bound})`;
}
