// Translates Hasura's `where` and `order_by` inputs into the query language of collections.
import { describeValue, quote } from "../../base/describe.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { MAX_DEPTH } from "../../base/request_limits.ts";
import { BadRequest } from "../../library/errors.ts";
import { publishedTypeName } from "../../manifest/print.ts";
import type { Definitions, Field } from "../../manifest/types.ts";
import { innermostType, objectTypeOf, unwrapType } from "../../manifest/walk.ts";

/** Resolves the keys of an input. `owner` is the manifest's name of an object type. */
export interface InputScope {
  readonly types: Definitions;
  field(owner: string, key: string): Field | undefined;
  /** Gives the relationship's name in the request's map of relationships, and the type of its rows. */
  relationship?(owner: string, key: string): { readonly name: string; readonly rowType: string } | undefined;
  /** Makes the right side of a comparison. By default it is a literal. */
  operand?(value: unknown): JsonObject;
}

/** A scope whose keys are the manifest's field names, with no relationships. */
export function columnScope(types: Definitions): InputScope {
  const fieldsOf = (name: string): readonly Field[] => objectTypeOf({ kind: "named", name }, types)!.fields;
  return { types, field: (owner, key) => fieldsOf(owner).find(({ name }) => name === key) };
}

const allOf = (expressions: JsonObject[]): JsonObject =>
  expressions.length === 1 ? expressions[0]! : { type: "and", expressions };

/** GraphQL accepts a single value for a list. */
const toList = (value: unknown): readonly unknown[] => Array.isArray(value) ? value : [value];

function entriesOf(value: unknown, key: string, depth: number): [string, unknown][] {
  if (depth > MAX_DEPTH) throw new BadRequest(`The input is nested past the limit of ${MAX_DEPTH} levels`);
  if (!isObject(value)) throw new BadRequest(`${key} must be an object, but is ${describeValue(value)}`);
  return Object.entries(value);
}

function unknownKey(owner: string, key: string): never {
  throw new BadRequest(`${owner} has no field ${quote(key)}`);
}

/** `path` is a column followed by the fields inside it. */
const columnAt = ([name, ...rest]: readonly string[]): JsonObject =>
  rest.length > 0 ? { type: "column", name, field_path: rest } : { type: "column", name };

/** Translates `_and`, `_or` and `_not`, and hands every other entry to `leaf`. */
function logical(
  value: unknown,
  name: string,
  depth: number,
  leaf: (key: string, value: unknown, depth: number) => JsonObject,
): JsonObject {
  return allOf(
    entriesOf(value, name, depth).map(([key, member]) => {
      const inner = (part: unknown): JsonObject => logical(part, key, depth + 1, leaf);
      if (key === "_not") return { type: "not", expression: inner(member) };
      if (key === "_and" || key === "_or") return { type: key.slice(1), expressions: toList(member).map(inner) };
      return leaf(key, member, depth + 1);
    }),
  );
}

/** `{ pages: { _gt: 100 } }` as a predicate on rows of `rowType`. A null in place of a condition is an error. */
export function translateWhere(where: unknown, rowType: string, scope: InputScope): JsonObject {
  const comparison = (column: JsonObject, operator: string, operand: unknown): JsonObject => {
    if (operator === "_is_null") return { type: "unary_comparison_operator", column, operator: "is_null" };
    const value = operator === "_in" && operand !== null ? toList(operand) : operand;
    return {
      type: "binary_comparison_operator",
      column,
      operator,
      value: scope.operand?.(value) ?? { type: "scalar", value },
    };
  };
  const object = (input: unknown, name: string, owner: string, path: readonly string[], depth: number): JsonObject =>
    logical(input, name, depth, (key, value, depth) => {
      const field = scope.field(owner, key);
      if (!field) {
        const { name, rowType } = scope.relationship?.(owner, key) ?? unknownKey(owner, key);
        const related = { type: "related", relationship: name, arguments: {}, field_path: path };
        return { type: "exists", in_collection: related, predicate: object(value, key, rowType, [], depth) };
      }
      const [column_name, ...field_path] = [...path, field.name];
      const isList = unwrapType(field.type).kind === "array";
      const some = (type: string, predicate: JsonObject): JsonObject => ({
        type: "exists",
        in_collection: { type, column_name, field_path },
        predicate,
      });
      const nested = objectTypeOf(innermostType(field.type), scope.types)?.name;
      if (nested === undefined) {
        return logical(value, key, depth, (operator, operand) => {
          if (operator === "_is_null" && typeof operand !== "boolean") {
            throw new BadRequest(`_is_null must be true or false, but is ${describeValue(operand)}`);
          }
          // On a list of scalars each operator looks for a matching element separately, as in the engine.
          const expression = isList
            ? some("nested_scalar_collection", comparison(columnAt(["__value"]), operator, operand))
            : comparison(columnAt([...path, field.name]), operator, operand);
          return operator === "_is_null" && !operand ? { type: "not", expression } : expression;
        });
      }
      return isList
        ? some("nested_collection", object(value, key, nested, [], depth))
        : object(value, key, nested, [...path, field.name], depth);
    });
  return object(where, "where", rowType, [], 0);
}

/** `[{ title: "Asc" }, { author: { name: "Desc" } }]` as an order of rows of `rowType`. */
export function translateOrderBy(orderBy: unknown, rowType: string, scope: InputScope): JsonObject {
  const elements: JsonObject[] = [];
  const add = (
    input: unknown,
    name: string,
    owner: string,
    path: JsonObject[],
    names: string[],
    depth: number,
  ): void => {
    for (const item of toList(input)) {
      const entries = entriesOf(item, name, depth);
      if (depth === 0 && entries.length > 1) {
        throw new BadRequest("Each object in order_by must have one key: write [{ a: Asc }, { b: Desc }]");
      }
      for (const [key, value] of entries) {
        const field = scope.field(owner, key);
        if (!field) {
          const { name, rowType } = scope.relationship?.(owner, key) ?? unknownKey(owner, key);
          add(value, key, rowType, [...path, { relationship: name, arguments: {}, field_path: names }], [], depth + 1);
        } else if (objectTypeOf(field.type, scope.types)) {
          add(value, key, publishedTypeName(field.type), path, [...names, field.name], depth + 1);
        } else if (value === "Asc" || value === "Desc") {
          elements.push({
            order_direction: value.toLowerCase(),
            target: { ...columnAt([...names, field.name]), path },
          });
        } else throw new BadRequest(`The order of ${key} must be Asc or Desc, but is ${describeValue(value)}`);
      }
    }
  };
  add(orderBy, "order_by", rowType, [], [], 0);
  return { elements };
}
