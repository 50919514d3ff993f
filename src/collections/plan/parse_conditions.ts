import { BadRequest } from "../../library/errors.ts";
import { type ComparisonOperator, isTextOperator } from "../operators.ts";
import { asArray, asObject, asString, isAbsent, malformed, unknownName } from "../../base/request_shape.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { areComparable } from "../column_type.ts";
import type { ColumnScope, ExpressionScope, QueryPlanner } from "./planner.ts";
import {
  allOf,
  type Condition,
  conjuncts,
  isOwnColumn,
  type JoinStep,
  printColumn,
  type ValueExpression,
} from "./query.ts";
import { elementScope, parseRelationship, parseUnrelatedCollection } from "./parse_joins.ts";
import { parseComparisonTarget } from "./parse_values.ts";

/** Rejects anything unknown instead of ignoring it, because it may be part of a permission filter. */
export function parseCondition(planner: QueryPlanner, expression: unknown, place: ExpressionScope): Condition {
  return planner.nest((): Condition => {
    const wire = asObject(expression, "an expression");
    const target = (): ValueExpression =>
      parseComparisonTarget(
        planner,
        asObject(place.dimensions ? wire.target : wire.column, "a comparison's target"),
        place,
      );
    switch (wire.type) {
      case "and":
      case "or":
        return {
          kind: wire.type,
          of: planner.entries({ ...asArray(wire.expressions, "expressions") }).map(([, part]) =>
            parseCondition(planner, part, place)
          ),
        };
      case "not":
        return { kind: "not", of: parseCondition(planner, wire.expression, place) };
      case "unary_comparison_operator":
        if (wire.operator !== "is_null") throw malformed("a unary operator", '"is_null"', wire.operator);
        return { kind: "null", value: target() };
      case "binary_comparison_operator":
        return parseComparison(planner, target(), asString(wire.operator, "an operator"), wire.value, place);
      case "array_comparison":
        return parseArrayComparison(planner, target(), asObject(wire.comparison, "an array comparison"), place);
      case "exists":
        if (place.dimensions) throw new BadRequest("A predicate on groups cannot have exists");
        return parseExists(planner, asObject(wire.in_collection, "in_collection"), wire.predicate, place);
      default:
        throw malformed("an expression's type", "and, or, not, exists or a comparison", wire.type);
    }
  });
}

const subjectOf = (value: ValueExpression): string =>
  value.kind === "column" ? printColumn(value.column) : "an aggregate";

function parseComparison(
  planner: QueryPlanner,
  left: ValueExpression,
  name: string,
  operand: unknown,
  place: ExpressionScope,
): Condition {
  const { columnType } = left;
  const operator = name as ComparisonOperator;
  if (!columnType.operators.includes(operator)) {
    throw unknownName(`${subjectOf(left)}, of type ${columnType.name},`, "operator", name, columnType.operators);
  }
  const wire = asObject(operand, "a comparison's value");
  if (wire.type === "scalar" || wire.type === "variable") {
    if (wire.type === "scalar" && wire.value === undefined) {
      throw malformed("a scalar's value", "a JSON value", undefined);
    }
    const source = wire.type === "scalar"
      ? { value: wire.value }
      : { variable: asString(wire.name, "a variable's name") };
    const right = planner.addConstant({ operator, columnType, source, subject: subjectOf(left) });
    return { kind: "compare", left, operator, right };
  }
  if (wire.type !== "column") {
    throw malformed("a comparison value's type", '"scalar", "variable" or "column"', wire.type);
  }
  return compareValues(planner, left, operator, parseOperand(planner, wire, place));
}

/** NDC 0.1 nests the column in the value. */
const parseOperand = (planner: QueryPlanner, wire: JsonObject, place: ExpressionScope): ValueExpression =>
  parseComparisonTarget(planner, isObject(wire.column) ? wire.column : wire, place);

function compareValues(
  planner: QueryPlanner,
  left: ValueExpression,
  operator: ComparisonOperator,
  right: ValueExpression,
): Condition {
  const { columnType } = left;
  const list = right.columnType.type;
  const element = operator === "_in" && list.kind === "array" ? planner.catalog.columnType(list.of) : undefined;
  const other = element ?? right.columnType;
  const fits = areComparable(columnType, other) && (operator !== "_in" || element) &&
    (!isTextOperator(operator) || other.scalar === "string");
  if (fits) return { kind: "compare", left, operator, right, element };
  throw new BadRequest(
    `${subjectOf(left)} (${columnType.name}) cannot be compared with ${
      subjectOf(right)
    } (${right.columnType.name}) by ${operator}`,
  );
}

function parseArrayComparison(
  planner: QueryPlanner,
  value: ValueExpression,
  wire: JsonObject,
  place: ExpressionScope,
): Condition {
  if (!isOwnColumn(value) || value.columnType.type.kind !== "array") {
    throw new BadRequest(`${subjectOf(value)} is of type ${value.columnType.name}, which is not a list`);
  }
  if (wire.type === "is_empty") return { kind: "empty", value };
  if (wire.type !== "contains") throw malformed("an array comparison's type", '"contains" or "is_empty"', wire.type);
  const element = planner.columnValue(planner.resolveColumn(elementScope(planner, value.column, "scalars"), "__value"));
  if (isObject(wire.value) && wire.value.type === "column") {
    return compareValues(planner, parseOperand(planner, wire.value, place), "_in", value);
  }
  const where = parseComparison(planner, element, "_eq", wire.value, place);
  return { kind: "some", list: value.column, ofObjects: false, where };
}

function parseExists(
  planner: QueryPlanner,
  wire: JsonObject,
  predicate: unknown,
  { scopes }: ExpressionScope,
): Condition {
  const within = (scope: ColumnScope): Condition | undefined =>
    isAbsent(predicate) ? undefined : parseCondition(planner, predicate, { scopes: [scope, ...scopes] });
  switch (wire.type) {
    case "related":
    case "unrelated": {
      const join = wire.type === "related"
        ? parseRelationship(planner, scopes[0], wire)
        : parseUnrelatedCollection(planner, scopes[0], wire);
      return { kind: "exists", step: extractJoinKeys({ join, where: within(join.row) }) };
    }
    case "nested_collection":
    case "nested_scalar_collection": {
      const list = planner.resolveColumn(scopes[0], wire.column_name, wire.arguments, wire.field_path);
      const ofObjects = wire.type === "nested_collection";
      return {
        kind: "some",
        list,
        ofObjects,
        where: within(elementScope(planner, list, ofObjects ? "objects" : "scalars")),
      };
    }
    default:
      throw malformed(
        "in_collection's type",
        "related, unrelated, nested_collection or nested_scalar_collection",
        wire.type,
      );
  }
}

/** Turns `inner = outer` in an `exists` into join keys, so that an index replaces a scan for each row. */
function extractJoinKeys({ join, where }: JoinStep): JoinStep {
  const pairs = [...join.pairs];
  const rest = conjuncts(where).filter((part) => {
    if (part.kind !== "compare" || part.operator !== "_eq" || !isOwnColumn(part.left) || !isOwnColumn(part.right, 1)) {
      return true;
    }
    pairs.push({ source: part.right.column, target: part.left.column });
    return false;
  });
  return { join: { ...join, pairs }, where: allOf(rest) };
}
