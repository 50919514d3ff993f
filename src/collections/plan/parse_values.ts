// Parses the operands of comparisons, sorts and groups, in NDC 0.1 and 0.2.
import { BadRequest } from "../../library/errors.ts";
import type { AggregateFunction, Extraction } from "../operators.ts";
import { asCount, asObject, asString, isAbsent, malformed, unknownName } from "../../base/request_shape.ts";
import { type JsonObject, own } from "../../base/json.ts";
import type { ColumnScope, ExpressionScope, QueryPlanner } from "./planner.ts";
import type { Aggregate, ValueExpression } from "./query.ts";
import { parseJoinPath } from "./parse_joins.ts";

export function parseAggregate(planner: QueryPlanner, wire: JsonObject, scope: ColumnScope): Aggregate {
  const count = planner.catalog.columnType("Int");
  if (wire.type === "star_count") return { function: "count", columnType: count };
  if (wire.type !== "column_count" && wire.type !== "single_column") {
    throw malformed("an aggregate's type", '"star_count", "column_count" or "single_column"', wire.type);
  }
  const column = planner.resolveColumn(scope, wire.column, wire.arguments, wire.field_path);
  if (wire.type === "column_count") {
    if (typeof wire.distinct !== "boolean") throw malformed("distinct", "true or false", wire.distinct);
    return { function: wire.distinct ? "count distinct" : "count", column, columnType: count };
  }
  const name = asString(wire.function, "an aggregate's function");
  const { aggregates } = column.columnType;
  const result = own(aggregates, name);
  if (!result) {
    throw unknownName(`The type ${column.columnType.name}`, "aggregate function", name, Object.keys(aggregates));
  }
  return {
    function: name as AggregateFunction,
    column,
    columnType: result === "same" ? column.columnType : planner.catalog.columnType(result),
  };
}

/** A column, which may lie at the end of a path or in an outer scope. */
function parseColumn(
  planner: QueryPlanner,
  wire: JsonObject,
  name: unknown,
  { scopes, dimensions }: ExpressionScope,
): ValueExpression & { kind: "column" } {
  if (dimensions) {
    throw new BadRequest("Groups are filtered and sorted by their aggregates and dimensions, not by columns");
  }
  const scope = wire.type === "root_collection_column" ? scopes.length - 1 : asCount(wire.scope, "scope") ?? 0;
  if (scope >= scopes.length) {
    throw new BadRequest(`There is no scope ${scope}: the comparison is inside ${scopes.length - 1} exists`);
  }
  const { path, end } = parseJoinPath(planner, wire.path, { scopes }, scope);
  return { ...planner.columnValue(planner.resolveColumn(end, name, wire.arguments, wire.field_path)), scope, path };
}

function parseAggregateValue(
  planner: QueryPlanner,
  wire: JsonObject,
  aggregate: JsonObject,
  place: ExpressionScope,
): ValueExpression {
  const { path, end } = parseJoinPath(planner, place.dimensions ? undefined : wire.path, place);
  if (path.length === 0 && !place.dimensions) {
    throw new BadRequest("An aggregate in a predicate or an order needs a path of relationships");
  }
  const read = parseAggregate(planner, aggregate, end);
  return { kind: "aggregate", columnType: read.columnType, path, aggregate: read };
}

/** The left side of a comparison, or a column on its right. */
export function parseComparisonTarget(
  planner: QueryPlanner,
  wire: JsonObject,
  place: ExpressionScope,
): ValueExpression {
  if (wire.type === "aggregate") {
    return parseAggregateValue(planner, wire, asObject(wire.aggregate, "an aggregate"), place);
  }
  if (wire.type === "column" || wire.type === "root_collection_column") {
    return parseColumn(planner, wire, wire.name, place);
  }
  throw malformed("a target's type", '"column" or "aggregate"', wire.type);
}

export function parseOrderTarget(planner: QueryPlanner, wire: JsonObject, place: ExpressionScope): ValueExpression {
  if (wire.type === "star_count_aggregate") return parseAggregateValue(planner, wire, { type: "star_count" }, place);
  if (wire.type === "single_column_aggregate") {
    return parseAggregateValue(planner, wire, { ...wire, type: "single_column" }, place);
  }
  if (wire.type !== "dimension" || !place.dimensions) {
    return requireSingleValued(parseComparisonTarget(planner, wire, place), "sorted");
  }
  const index = asCount(wire.index, "a dimension's index") ?? -1;
  const dimension = place.dimensions[index];
  if (!dimension) {
    throw new BadRequest(`There is no dimension ${wire.index}: the grouping has ${place.dimensions.length}`);
  }
  return { kind: "dimension", columnType: dimension.columnType, index, of: dimension };
}

export function parseDimension(planner: QueryPlanner, wire: JsonObject, place: ExpressionScope): ValueExpression {
  if (wire.type !== "column") throw malformed("a dimension's type", '"column"', wire.type);
  const of = requireSingleValued(parseColumn(planner, wire, wire.column_name, place), "grouped");
  if (isAbsent(wire.extraction)) return of;
  const part = asString(wire.extraction, "an extraction") as Extraction;
  if (!of.columnType.extractions.includes(part)) {
    throw unknownName(`The type ${of.columnType.name}`, "extraction function", part, of.columnType.extractions);
  }
  return { kind: "extract", columnType: planner.catalog.columnType("Int"), part, of };
}

function requireSingleValued(value: ValueExpression, done: string): ValueExpression {
  const many = value.kind === "column" && value.path.find(({ join }) => !join.isSingle);
  if (many) {
    throw new BadRequest(
      `Rows cannot be ${done} by a column across an array relationship (to ${many.join.target.name})`,
    );
  }
  return value;
}
