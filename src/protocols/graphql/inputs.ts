// Converts GraphQL arguments to the runtime's: manifest names for GraphQL names, and queries for `where` and `order_by`.
import { type JsonObject, own, put } from "../../base/json.ts";
import { MAX_DEPTH, tooDeep } from "../../base/request_limits.ts";
import type { GraphqlApi } from "../../hasura/api/graphql_api.ts";
import { memberNames } from "../../hasura/api/names.ts";
import { type InputScope, translateOrderBy, translateWhere } from "../../hasura/api/query_input.ts";
import type { ApiRelationship } from "../../hasura/api/relationships.ts";
import { BadRequest } from "../../library/errors.ts";
import { publishedTypeName } from "../../manifest/print.ts";
import type { Field, FunctionSpec, Member, Type } from "../../manifest/types.ts";
import { unwrapType } from "../../manifest/walk.ts";

export class InputConverter {
  readonly #byGraphqlName = new WeakMap<readonly Member[], Map<string, Member>>();
  readonly #fields: ReadonlyMap<string, readonly Field[]>;
  readonly #relationships: ReadonlyMap<string, ApiRelationship>;
  readonly #columns: InputScope;

  constructor({ objects, relationships, manifest: { types } }: GraphqlApi) {
    this.#fields = new Map(objects.map(({ name, fields }) => [name, fields]));
    this.#relationships = new Map(relationships.map((it) => [relationshipKey(it), it]));
    this.#columns = { types, field: (owner, key) => this.#index(this.#fields.get(owner)!).get(key) };
  }

  /** Takes those of `given` that are `members`. */
  arguments(given: JsonObject, members: readonly Member[], depth = 0): JsonObject {
    if (depth > MAX_DEPTH) throw tooDeep();
    const byName = this.#index(members);
    const converted: JsonObject = {};
    for (const key in given) {
      const member = byName.get(key);
      if (member) put(converted, member.name, this.#value(given[key], member.type, depth));
    }
    return converted;
  }

  /** The `args` of a collection's field. */
  collectionArguments(given: JsonObject, spec: FunctionSpec): JsonObject {
    return this.arguments(own(given, "args") as JsonObject ?? {}, spec.arguments);
  }

  /** The filter, order and page of a collection's query. It adds the relationships that they follow to `used`. */
  window(given: JsonObject, spec: FunctionSpec, used: JsonObject, operand?: InputScope["operand"]): JsonObject {
    const rowType = publishedTypeName(spec.result);
    const scope: InputScope = {
      ...this.#columns,
      operand,
      relationship: (owner, key) => {
        const found = this.#relationships.get(`${owner}.${key}`);
        return found && { name: useRelationship(found, used), rowType: publishedTypeName(found.target!.result) };
      },
    };
    const { where = null, order_by = null, limit = null, offset = null } = given;
    if ((limit as number) < 0 || (offset as number) < 0) throw new BadRequest("limit and offset must not be negative");
    return {
      predicate: where && translateWhere(where, rowType, scope),
      order_by: order_by && translateOrderBy(order_by, rowType, scope),
      limit,
      offset,
    };
  }

  #index<M extends Member>(members: readonly M[]): ReadonlyMap<string, M> {
    let index = this.#byGraphqlName.get(members);
    if (!index) {
      const names = memberNames(members);
      this.#byGraphqlName.set(members, index = new Map(members.map((member) => [names.name(member.name), member])));
    }
    return index as Map<string, M>;
  }

  #value(value: unknown, type: Type, depth: number): unknown {
    const inner = unwrapType(type);
    // This refuses null, as the engine does: the function would take it for a predicate that every row matches.
    if (inner.kind === "predicate") return translateWhere(value, publishedTypeName(inner.row), this.#columns);
    if (value === null) return null;
    // GraphQL accepts a single value for a list.
    if (inner.kind === "array") {
      return (Array.isArray(value) ? value : [value]).map((item) => this.#value(item, inner.of, depth + 1));
    }
    const fields = inner.kind === "named" ? this.#fields.get(inner.name) : undefined;
    return fields ? this.arguments(value as JsonObject, fields, depth + 1) : value;
  }
}

const relationshipKey = ({ source, name }: ApiRelationship): string => `${source?.name}.${name}`;

/** Adds the definition of a relationship to a collection to `used`, and gives its name there. */
export function useRelationship(relationship: ApiRelationship, used: JsonObject): string {
  const { sourceField, to, many } = relationship;
  const key = relationshipKey(relationship);
  used[key] ??= {
    target_collection: to.name,
    relationship_type: many ? "array" : "object",
    column_mapping: to.kind === "column" ? { [sourceField]: [to.member] } : {},
    arguments: to.kind === "argument" ? { [to.member]: { type: "column", name: sourceField } } : {},
  };
  return key;
}

/** Arguments in the form that a selection holds them in. */
export function asLiterals(values: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { type: "literal", value }]));
}
