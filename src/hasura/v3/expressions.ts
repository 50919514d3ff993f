// The BooleanExpressionType, OrderByExpression and AggregateExpression documents.
import { publishedTypeName } from "../../manifest/print.ts";
import type { Type } from "../../manifest/types.ts";
import { innermostType, objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import type { ApiObjectType, GraphqlApi } from "../api/graphql_api.ts";
import { operandFields, type OperandUse } from "../api/operands.ts";
import { isFilterable } from "../api/relationships.ts";
import { createDocument, type MetadataDocument } from "./document.ts";

export function expressionDocuments(api: GraphqlApi): MetadataDocument[] {
  const { functions } = api.manifest;
  const rows = functions.filter(({ kind }) => kind === "collection").map(({ result }) => result);
  const predicates = functions.flatMap((spec) => spec.arguments).map(({ type }) => unwrapType(type))
    .flatMap((type) => type.kind === "predicate" ? [type.row] : []);
  // A predicate argument cannot follow relationships, so it has its own object expressions and shares the scalar ones.
  const all = [...filters(api, rows, "BoolExp"), ...filters(api, predicates, "Predicate")];
  const distinct = new Map(all.map((filter) => [filter.definition.name, filter]));
  return [...distinct.values(), ...orders(api, rows), ...aggregates(api, rows)];
}

/** One document for each type that `roots` reach through their operand fields, sorted by name. */
function forEachType(
  api: GraphqlApi,
  roots: readonly Type[],
  use: OperandUse,
  forObject: (object: ApiObjectType, fields: [fieldName: string, type: string][]) => MetadataDocument,
  forScalar: (name: string, type: Type) => MetadataDocument,
): MetadataDocument[] {
  const reached = new Map(roots.map((type) => [publishedTypeName(type), type]));
  return Array.from(reached, ([name, type]) => {
    const object = objectTypeOf(innermostType(type), api.manifest.types);
    if (!object) return forScalar(name, type);
    const fields = operandFields(api, object, use);
    for (const [, { type }] of fields) reached.set(publishedTypeName(type), type);
    return forObject(object, fields.map(([fieldName, { type }]) => [fieldName, publishedTypeName(type)]));
  }).sort((a, b) => a.definition.name < b.definition.name ? -1 : 1);
}

function relationshipNames(api: GraphqlApi, object: ApiObjectType, includeMany: boolean): object[] {
  return api.relationships.filter((it) =>
    it.source?.name === object.name && isFilterable(it) && (includeMany || !it.many)
  )
    .map(({ name }) => ({ relationshipName: name }));
}

function filters(api: GraphqlApi, roots: readonly Type[], suffix: string): MetadataDocument[] {
  const name = (type: string): string =>
    api.derivedName(type, api.objects.some(({ name }) => name === type) ? suffix : "BoolExp");
  const expression = (type: string, operand: object): MetadataDocument =>
    createDocument("BooleanExpressionType", {
      name: name(type),
      operand,
      logicalOperators: { enable: true },
      isNull: { enable: true },
      graphql: { typeName: name(type) },
    });
  return forEachType(api, roots, "filter", (object, fields) =>
    expression(object.name, {
      object: {
        type: api.typeName(object.name),
        comparableFields: fields.map(([fieldName, type]) => ({ fieldName, booleanExpressionType: name(type) })),
        comparableRelationships: suffix === "BoolExp" ? relationshipNames(api, object, true) : [],
      },
    }), (scalar, type) =>
    expression(scalar, {
      scalar: {
        type: api.typeName(scalar),
        comparisonOperators: api.capabilities(type).operators.map((name) => ({
          name,
          argumentType: name === "_in" ? `[${api.typeName(scalar)}!]!` : `${api.typeName(scalar)}!`,
        })),
        dataConnectorOperatorMapping: [
          { dataConnectorName: api.settings.link, dataConnectorScalarType: scalar, operatorMapping: {} },
        ],
      },
    }));
}

function orders(api: GraphqlApi, roots: readonly Type[]): MetadataDocument[] {
  const name = (type: string): string => api.derivedName(type, "OrderByExp");
  return forEachType(api, roots, "order", (object, fields) =>
    createDocument("OrderByExpression", {
      name: name(object.name),
      operand: {
        object: {
          orderedType: api.typeName(object.name),
          orderableFields: fields.map(([fieldName, type]) => ({ fieldName, orderByExpression: name(type) })),
          orderableRelationships: relationshipNames(api, object, false),
        },
      },
      graphql: { expressionTypeName: name(object.name) },
    }), (scalar) =>
    createDocument("OrderByExpression", {
      name: name(scalar),
      operand: { scalar: { orderedType: api.typeName(scalar), enableOrderByDirections: { enableAll: true } } },
    }));
}

function aggregates(api: GraphqlApi, roots: readonly Type[]): MetadataDocument[] {
  const name = (type: string): string => api.derivedName(type, "AggExp");
  const count = { enable: true, returnType: "Int" };
  return forEachType(api, roots, "aggregate", (object, fields) =>
    createDocument("AggregateExpression", {
      name: name(object.name),
      operand: {
        object: {
          aggregatedType: api.typeName(object.name),
          aggregatableFields: fields.map(([fieldName, type]) => ({ fieldName, aggregateExpression: name(type) })),
        },
      },
      count,
      graphql: { selectTypeName: name(object.name) },
    }), (scalar, type) => {
    const functions = api.aggregateFunctions(type);
    return createDocument("AggregateExpression", {
      name: name(scalar),
      operand: {
        scalar: {
          aggregatedType: api.typeName(scalar),
          aggregationFunctions: functions.map(({ name, result }) => ({ name, returnType: api.typeReference(result) })),
          dataConnectorAggregationFunctionMapping: [{
            dataConnectorName: api.settings.link,
            dataConnectorScalarType: scalar,
            functionMapping: Object.fromEntries(functions.map(({ name }) => [name, { name }])),
          }],
        },
      },
      count,
      countDistinct: count,
      graphql: { selectTypeName: name(scalar) },
    });
  });
}
