// The schemas of `where` and `order_by`, in the form that the GraphQL API gives them.
import type { JsonObject } from "../../base/json.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { scalarCapabilities } from "../../collections/operators.ts";
import { publishedTypeName } from "../../manifest/print.ts";
import type { Type } from "../../manifest/types.ts";
import { objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import { type JsonSchema, objectSchema } from "./schema_document.ts";
import type { TypeSchemas } from "./type_schemas.ts";

/** `_and`, `_or` and `_not` work at any level, but to save space they are listed only at the top. */
export function whereSchema(schemas: TypeSchemas, row: Type, isTop = true): JsonSchema {
  const { name, fields } = objectTypeOf(row, schemas.types)!;
  return schemas.document.ref(`where ${isTop} ${name}`, `${name}_where`, () => {
    const columns = schemas.readableFields(fields).flatMap(({ name, type }): [string, JsonSchema][] => {
      const outer = unwrapType(type);
      const inner = outer.kind === "array" ? unwrapType(outer.of) : outer;
      if (inner.kind === "array" || LOGICAL.includes(name)) return [];
      return [[
        name,
        objectTypeOf(inner, schemas.types) ? whereSchema(schemas, inner, false) : comparisonSchema(schemas, inner),
      ]];
    });
    if (!isTop) return { ...objectSchema(columns), minProperties: 1 };
    const list = (): JsonObject => ({ type: "array", items: whereSchema(schemas, row) });
    return objectSchema([...columns, ["_and", list()], ["_or", list()], ["_not", whereSchema(schemas, row)]]);
  });
}

const LOGICAL = ["_and", "_or", "_not"];

/** Lists the operators by name and their operand once, which is a third the size of one property for each. */
function comparisonSchema(schemas: TypeSchemas, type: Type): JsonSchema {
  const leaf = leafCodecOf(type, schemas.types, "decode");
  if (!leaf) {
    return schemas.document.ref(
      "compare",
      "JSON_compare",
      () => objectSchema([["_is_null", { type: "boolean" }]], ["_is_null"]),
    );
  }
  const operand: Type = type.kind === "named" ? type : { kind: "scalar", scalar: leaf.scalar };
  const name = publishedTypeName(operand);
  return schemas.document.ref(`compare ${operand.kind} ${name}`, `${name}_compare`, () => {
    const { operators } = scalarCapabilities(leaf.scalar, type.kind === "named" && leaf.values !== undefined);
    return {
      type: "object",
      propertyNames: { enum: [...operators, "_is_null"] },
      properties: { _in: { type: "array", items: schemas.of(operand, "input") }, _is_null: { type: "boolean" } },
      additionalProperties: schemas.of(operand, "input"),
      minProperties: 1,
    };
  });
}

/** One element of `order_by`. */
export function orderSchema(schemas: TypeSchemas, row: Type): JsonSchema {
  const { name, fields } = objectTypeOf(row, schemas.types)!;
  return schemas.document.ref(`order ${name}`, `${name}_order`, () => {
    const readable = schemas.readableFields(fields);
    const nested = readable.filter(({ type }) => objectTypeOf(type, schemas.types));
    const scalars = readable.filter(({ type }) => leafCodecOf(unwrapType(type), schemas.types, "decode"));
    const names = [...scalars, ...nested].map(({ name }) => name);
    return {
      type: "object",
      propertyNames: names.length > 0 ? { enum: names } : false,
      properties: nested.length > 0
        ? Object.fromEntries(nested.map(({ name, type }) => [name, orderSchema(schemas, type)]))
        : undefined,
      additionalProperties: { enum: ["Asc", "Desc"] },
      maxProperties: 1,
    };
  });
}
