// Shorter schemas, for a list of tools that would not fit a model's context. Each admits all that the exact one does.
import { isObject, type JsonObject } from "../../base/json.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { scalarCapabilities } from "../../collections/operators.ts";
import { SCALARS } from "../../manifest/scalars.ts";
import type { Type } from "../../manifest/types.ts";
import { innermostType, objectTypeOf } from "../../manifest/walk.ts";
import type { TypeSchemas } from "./type_schemas.ts";

/** A longer enum is not spelt out. The error for a wrong value lists the right ones. */
const MAX_LISTED_VALUES = 12;
const MAX_OUTLINE_DEPTH = 3;

/** Keeps the names and JSON types of the outermost object's fields. */
export function abridgeOutputSchema(document: JsonObject): JsonObject {
  const resolve = (schema: JsonObject): JsonObject =>
    typeof schema.$ref === "string"
      ? (document.$defs as JsonObject)[schema.$ref.split("/").at(-1)!] as JsonObject
      : schema;
  const typeOnly = (schema: JsonObject): JsonObject => {
    const { type } = resolve(schema);
    return type === undefined ? {} : { type };
  };
  const outline = (schema: JsonObject, depth: number): JsonObject => {
    const { type, properties, items, prefixItems, anyOf } = resolve(schema);
    if (depth === MAX_OUTLINE_DEPTH) return typeOnly(schema);
    if (isObject(properties)) {
      const fields = Object.entries(properties).map(([name, field]) => [name, typeOnly(field as JsonObject)]);
      return { type, properties: Object.fromEntries(fields) };
    }
    if (isObject(items) && !prefixItems) return { type, items: outline(items, depth + 1) };
    if (type === undefined && Array.isArray(anyOf)) return { anyOf: anyOf.map((it) => outline(it, depth + 1)) };
    return typeOnly(schema);
  };
  return outline(document, 0);
}

/** Any object, with the columns and operators in its description. */
export function abridgedWhereSchema(schemas: TypeSchemas, row: Type): JsonObject {
  const operators = new Set<string>();
  const described = new Map<string, string>();
  const describe = (declared: Type, path: readonly string[]): string => {
    const type = innermostType(declared);
    const object = objectTypeOf(type, schemas.types);
    if (object) {
      if (described.has(object.name)) return `like ${described.get(object.name)}`;
      if (path.length === MAX_OUTLINE_DEPTH) return "object";
      described.set(object.name, path.join(".") || "the row");
      const fields = schemas.readableFields(object.fields);
      return `{${fields.map(({ name, type }) => `${name}: ${describe(type, [...path, name])}`).join(", ")}}`;
    }
    const leaf = leafCodecOf(type, schemas.types, "decode");
    if (!leaf) return "JSON";
    const values = type.kind === "named" ? leaf.values : undefined;
    for (const operator of scalarCapabilities(leaf.scalar, values !== undefined).operators) operators.add(operator);
    if (!values) return SCALARS[leaf.scalar].name;
    return values.length > MAX_LISTED_VALUES ? "enum" : values.map((value) => JSON.stringify(value)).join("|");
  };
  const columns = describe(row, []);
  const names = [...operators, "_is_null"].join(", ");
  return {
    type: "object",
    description: `Columns: ${columns}. Operators, where they suit the type: ${names}. Combine with _and, _or and _not.`,
  };
}
