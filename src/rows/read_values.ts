// The things that are compared, sorted and grouped by. Each reader takes NDC 0.1's spelling too.
import { BadRequest } from "../library/errors.ts";
import type { AggregateFunction, Extraction } from "../ndc/operators.ts";
import { asCount, asObject, asString, isAbsent, malformed, unknownName } from "../ndc/shape.ts";
import { type JsonObject, own } from "../text/json.ts";
import type { Place, Planner, Scope } from "./planner.ts";
import type { Aggregate, Value } from "./query.ts";
import { readPath } from "./read_links.ts";

export function readAggregate(planner: Planner, wire: JsonObject, scope: Scope): Aggregate {
  const count = planner.catalogue.form("Int");
  if (wire.type === "star_count") return { function: "count", form: count };
  if (wire.type !== "column_count" && wire.type !== "single_column") {
    throw malformed("an aggregate's type", '"star_count", "column_count" or "single_column"', wire.type);
  }
  const column = planner.read(scope, wire.column, wire.arguments, wire.field_path);
  if (wire.type === "column_count") {
    if (typeof wire.distinct !== "boolean") throw malformed("distinct", "true or false", wire.distinct);
    return { function: wire.distinct ? "count distinct" : "count", column, form: count };
  }
  const name = asString(wire.function, "an aggregate's function");
  const { aggregates } = column.form;
  const result = own(aggregates, name);
  if (!result) throw unknownName(`The type ${column.form.name}`, "aggregate function", name, Object.keys(aggregates));
  return {
    function: name as AggregateFunction,
    column,
    form: result === "same" ? column.form : planner.catalogue.form(result),
  };
}

/** A column, which may lie at the end of a path or in an outer scope. */
function readColumn(
  planner: Planner,
  wire: JsonObject,
  name: unknown,
  { scopes, dimensions }: Place,
): Value & { kind: "column" } {
  if (dimensions) {
    throw new BadRequest("Groups are filtered and sorted by their aggregates and dimensions, not by columns");
  }
  const scope = wire.type === "root_collection_column" ? scopes.length - 1 : asCount(wire.scope, "scope") ?? 0;
  if (scope >= scopes.length) {
    throw new BadRequest(`There is no scope ${scope}: the comparison is inside ${scopes.length - 1} exists`);
  }
  const { path, end } = readPath(planner, wire.path, { scopes }, scope);
  return { ...planner.value(planner.read(end, name, wire.arguments, wire.field_path)), scope, path };
}

function readAggregateValue(planner: Planner, wire: JsonObject, aggregate: JsonObject, place: Place): Value {
  const { path, end } = readPath(planner, place.dimensions ? undefined : wire.path, place);
  if (path.length === 0 && !place.dimensions) {
    throw new BadRequest("An aggregate in a predicate or an order needs a path of relationships");
  }
  const read = readAggregate(planner, aggregate, end);
  return { kind: "aggregate", form: read.form, path, aggregate: read };
}

/** The left side of a comparison, or a column on its right. */
export function readTarget(planner: Planner, wire: JsonObject, place: Place): Value {
  if (wire.type === "aggregate") {
    return readAggregateValue(planner, wire, asObject(wire.aggregate, "an aggregate"), place);
  }
  if (wire.type === "column" || wire.type === "root_collection_column") {
    return readColumn(planner, wire, wire.name, place);
  }
  throw malformed("a target's type", '"column" or "aggregate"', wire.type);
}

export function readOrderTarget(planner: Planner, wire: JsonObject, place: Place): Value {
  if (wire.type === "star_count_aggregate") return readAggregateValue(planner, wire, { type: "star_count" }, place);
  if (wire.type === "single_column_aggregate") {
    return readAggregateValue(planner, wire, { ...wire, type: "single_column" }, place);
  }
  if (wire.type !== "dimension" || !place.dimensions) return single(readTarget(planner, wire, place), "sorted");
  const index = asCount(wire.index, "a dimension's index") ?? -1;
  const dimension = place.dimensions[index];
  if (!dimension) {
    throw new BadRequest(`There is no dimension ${wire.index}: the grouping has ${place.dimensions.length}`);
  }
  return { kind: "dimension", form: dimension.form, index };
}

export function readDimension(planner: Planner, wire: JsonObject, place: Place): Value {
  if (wire.type !== "column") throw malformed("a dimension's type", '"column"', wire.type);
  const of = single(readColumn(planner, wire, wire.column_name, place), "grouped");
  if (isAbsent(wire.extraction)) return of;
  const part = asString(wire.extraction, "an extraction") as Extraction;
  if (!of.form.extractions.includes(part)) {
    throw unknownName(`The type ${of.form.name}`, "extraction function", part, of.form.extractions);
  }
  return { kind: "extract", form: planner.catalogue.form("Int"), part, of };
}

function single(value: Value, done: string): Value {
  const many = value.kind === "column" && value.path.find(({ link }) => !link.isSingle);
  if (many) {
    throw new BadRequest(
      `Rows cannot be ${done} by a column across an array relationship (to ${many.link.target.name})`,
    );
  }
  return value;
}
