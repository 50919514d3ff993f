// The outer level of a request. The inside of `query` is read once for each shape, by `plan.ts`.
import { BadRequest } from "../../library/errors.ts";
import type { JsonObject } from "../../base/json.ts";
import { MAX_VARIABLE_SETS } from "../../base/request_limits.ts";
import { asArray, asObject, asString, isAbsent, malformed } from "../../base/request_shape.ts";

export interface QueryRequest {
  readonly name: string;
  /** Each is `{type: "literal", value}` or `{type: "variable", name}`. */
  readonly arguments: JsonObject;
  readonly query: JsonObject;
  readonly relationships: JsonObject;
  readonly variables: readonly JsonObject[] | undefined;
}

export interface MutationOperation {
  readonly name: string;
  /** Bare values. */
  readonly arguments: JsonObject;
  readonly fields: unknown;
  readonly relationships: JsonObject;
}

export function readQuery(body: unknown): QueryRequest {
  const request = asObject(body, "the body");
  return {
    name: asString(request.collection, "collection"),
    arguments: asObject(request.arguments, "arguments"),
    query: asObject(request.query, "query"),
    relationships: readRelationships(request),
    variables: isAbsent(request.variables) ? undefined : readVariables(request.variables),
  };
}

export function readMutation(body: unknown): MutationOperation[] {
  const request = asObject(body, "the body");
  const relationships = readRelationships(request);
  return asArray(request.operations, "operations").map((entry) => {
    const operation = asObject(entry, "an operation");
    if (operation.type !== "procedure") throw malformed("an operation's type", '"procedure"', operation.type);
    return {
      name: asString(operation.name, "an operation's name"),
      arguments: asObject(operation.arguments, "an operation's arguments"),
      fields: operation.fields,
      relationships,
    };
  });
}

const NONE: JsonObject = Object.freeze({});

/** The specification requires the member; a request written by hand may leave it out. */
function readRelationships({ collection_relationships: relationships }: JsonObject): JsonObject {
  return relationships === undefined ? NONE : asObject(relationships, "collection_relationships");
}

function readVariables(value: unknown): readonly JsonObject[] {
  const sets = asArray(value, "variables");
  if (sets.length > MAX_VARIABLE_SETS) {
    throw new BadRequest(`The request has ${sets.length} variable sets, and the limit is ${MAX_VARIABLE_SETS}`);
  }
  for (const set of sets) asObject(set, "a variable set");
  return sets as readonly JsonObject[];
}
