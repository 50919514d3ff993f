import { BadRequest } from "../../library/errors.ts";
import { FORWARDED_HEADERS } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import { isNullable, objectTypeOf } from "../../manifest/walk.ts";
import { asArray, asObject, asString, isAbsent, malformed, unknownName } from "../../base/request_shape.ts";
import { quote } from "../../base/describe.ts";
import { type JsonObject, own, put } from "../../base/json.ts";
import type { Catalog } from "./catalog.ts";
import { areComparable } from "../column_type.ts";
import type { ColumnScope, ExpressionScope, QueryPlanner } from "./planner.ts";
import { type ColumnRef, type Join, type JoinStep, printColumn } from "./query.ts";

/** Parses `{relationship, arguments, field_path}`, starting from a row of `scope`. */
export function parseRelationship(planner: QueryPlanner, scope: ColumnScope, wire: JsonObject): Join {
  const name = asString(wire.relationship, "a relationship's name");
  if (!planner.relationships) {
    throw new BadRequest(`A predicate that is an argument cannot follow the relationship ${quote(name)}`);
  }
  const found = own(planner.relationships, name);
  if (found === undefined) {
    throw unknownName("collection_relationships", "relationship", name, Object.keys(planner.relationships));
  }
  const relationship = asObject(found, `the relationship ${quote(name)}`);
  const { relationship_type: type } = relationship;
  if (type !== "object" && type !== "array") throw malformed("relationship_type", '"object" or "array"', type);

  const via = planner.parseFieldPath(wire.field_path);
  const source = (column: unknown): ColumnRef => {
    const [first, ...rest] = [...via, asString(column, "a column's name")];
    return planner.resolveColumn(scope, first, undefined, rest);
  };
  const { target, row } = planner.catalog.collection(asString(relationship.target_collection, "target_collection"));
  const pairs = Object.entries(asObject(relationship.column_mapping, "column_mapping")).map(([from, to]) => {
    // NDC 0.1 has a name where 0.2 has a path.
    const [first, ...rest] = typeof to === "string" ? [to] : asArray(to, "a column mapping's target");
    const pair = { source: source(from), target: planner.resolveColumn(row, first, undefined, rest) };
    if (areComparable(pair.source.columnType, pair.target.columnType)) return pair;
    const side = (column: ColumnRef): string => `${printColumn(column)} (${column.columnType.name})`;
    throw new BadRequest(
      `The relationship ${quote(name)} joins ${side(pair.source)} to ${side(pair.target)}, which cannot be compared`,
    );
  });
  // The mapping wins. The engine also sends a mapped argument on an aggregate field, whose `args` may even require it.
  const given = { ...argumentsIn(wire), ...argumentsIn(relationship) };
  return registerJoin(planner, {
    target,
    row,
    pairs,
    isSingle: type === "object",
    ...parseJoinArguments(target, given, source),
  });
}

/** Parses `{collection, arguments}`, a join to all rows of a collection. */
export function parseUnrelatedCollection(planner: QueryPlanner, scope: ColumnScope, wire: JsonObject): Join {
  const name = asString(wire.collection, "a collection's name");
  return registerJoin(
    planner,
    createJoin(planner.catalog, name, argumentsIn(wire), (column) => planner.resolveColumn(scope, column)),
  );
}

/** A join without keys. `source` resolves arguments that come from a parent row. */
export function createJoin(
  catalog: Catalog,
  name: string,
  given: JsonObject,
  source?: (name: unknown) => ColumnRef,
): Join {
  const { target, row } = catalog.collection(name);
  return { target, row, pairs: [], isSingle: false, ...parseJoinArguments(target, given, source) };
}

/** Parses a relationship path that begins at scope `start`. */
export function parseJoinPath(
  planner: QueryPlanner,
  wire: unknown,
  { scopes }: ExpressionScope,
  start: number = 0,
): { path: JoinStep[]; end: ColumnScope } {
  let end = scopes[start]!;
  const read = (elements: readonly unknown[]): JoinStep[] =>
    elements.length === 0 ? [] : planner.nest(() => {
      const element = asObject(elements[0], "a step of a path");
      const join = parseRelationship(planner, end, element);
      end = join.row;
      const where = isAbsent(element.predicate)
        ? undefined
        : planner.parsePredicate(element.predicate, { scopes: [join.row, ...scopes] });
      return [{ join, where }, ...read(elements.slice(1))];
    });
  return { path: read(isAbsent(wire) ? [] : asArray(wire, "a path")), end };
}

/** The scope of a list's elements. */
export function elementScope(planner: QueryPlanner, list: ColumnRef, wanted: "objects" | "scalars"): ColumnScope {
  const { type } = list.columnType;
  const row = type.kind === "array" ? objectTypeOf(type.of, planner.types) : undefined;
  if (row && wanted === "objects") return row;
  if (type.kind === "array" && !row && wanted === "scalars") {
    return { name: `An element of ${printColumn(list)}`, element: type.of, origin: list.origin };
  }
  throw new BadRequest(`${printColumn(list)} is of type ${list.columnType.name}, which is not a list of ${wanted}`);
}

const argumentsIn = (wire: JsonObject): JsonObject =>
  isAbsent(wire.arguments) ? {} : asObject(wire.arguments, "arguments");

function registerJoin(planner: QueryPlanner, join: Join): Join {
  planner.joins.push(join);
  return join;
}

function parseJoinArguments(
  target: FunctionSpec,
  wire: JsonObject,
  source: ((name: unknown) => ColumnRef) | undefined,
): Pick<Join, "arguments" | "rowArguments"> {
  // In JWT mode presets are filled in later. Otherwise the call reports a missing one.
  const missing = target.arguments.find(({ name, type }) =>
    !isNullable(type) && !Object.hasOwn(wire, name) && !target.presets?.some(({ argument }) => argument === name)
  );
  if (missing) throw new BadRequest(`${target.name} needs the argument ${quote(missing.name)}`);
  const given: JsonObject = {};
  const rowArguments = Object.entries(wire).flatMap(([argument, entry]) => {
    const value = asObject(entry, "an argument");
    // Never take the session from row data, which a user may control.
    if (value.type === "column" && source && argument !== FORWARDED_HEADERS) {
      return [{ argument, column: source(value.name) }];
    }
    put(given, argument, value);
    return [];
  });
  return { arguments: given, rowArguments };
}
