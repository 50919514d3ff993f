// What a client may filter, sort and aggregate by.
import { publishedTypeName } from "../../manifest/print.ts";
import type { Field } from "../../manifest/types.ts";
import { innermostType, objectTypeOf, rowTypeOf, unwrapType } from "../../manifest/walk.ts";
import { createDocument, type MetadataDocument } from "./document.ts";
import { memberNames } from "../api/names.ts";
import type { ApiRelationship } from "./relationships.ts";
import type { ApiObjectType, GraphqlApi } from "../api/graphql_api.ts";

/** The types that a kind of expression covers, which grows as their fields are looked at. */
function closure(
  subgraph: GraphqlApi,
  roots: readonly string[],
  write: (object: ApiObjectType, need: (name: string) => void) => MetadataDocument,
  scalar: (name: string) => MetadataDocument,
): MetadataDocument[] {
  const names = new Set(roots);
  const documents = Array.from(names, (name) => {
    const object = subgraph.objects.find((object) => object.name === name);
    return object ? write(object, (name) => names.add(name)) : scalar(name);
  });
  return documents.sort((a, b) => a.definition.name < b.definition.name ? -1 : 1);
}

export function expressionDocuments(
  subgraph: GraphqlApi,
  relationships: readonly ApiRelationship[],
): MetadataDocument[] {
  const { functions, types } = subgraph.manifest;
  const rows = functions.flatMap((spec) => rowTypeOf(spec, types)?.name ?? []);
  const predicates = functions.flatMap((spec) => spec.arguments).map(({ type }) => unwrapType(type)).flatMap((type) =>
    type.kind === "predicate" ? [publishedTypeName(type.row)] : []
  );
  // A predicate that is an argument cannot follow a relationship, so it has types of its own. They share the scalars'.
  const all = [...filters(subgraph, rows, "BoolExp", relationships), ...filters(subgraph, predicates, "Predicate", [])];
  return [
    ...new Map(all.map((filter) => [filter.definition.name, filter])).values(),
    ...orders(subgraph, rows, relationships),
    ...aggregates(subgraph, rows),
  ];
}

const operatorsOf = ({ schema }: GraphqlApi, scalar: string): string[] =>
  Object.keys(schema.scalar_types[scalar]!.comparison_operators as object);

/** The engine takes no field that has arguments, no JSON scalar, no list except in a filter, and no name that it uses there itself. */
function usable(
  subgraph: GraphqlApi,
  object: ApiObjectType,
  takes: { lists?: true; objects?: true },
  reserved: readonly string[] = [],
): { fieldName: string; type: string }[] {
  const names = memberNames(object.fields);
  const fits = ({ type, computed }: Field): boolean => {
    const outer = unwrapType(type);
    if (
      computed?.arguments.length || (outer.kind === "array" && (!takes.lists || unwrapType(outer.of).kind === "array"))
    ) {
      return false;
    }
    return objectTypeOf(innermostType(type), subgraph.manifest.types)
      ? !!takes.objects
      : operatorsOf(subgraph, publishedTypeName(type)).length > 0;
  };
  return object.fields.filter(fits).map((field) => ({
    fieldName: names.name(field.name),
    type: publishedTypeName(field.type),
  }))
    .filter(({ fieldName }) => !reserved.includes(fieldName));
}

function filters(
  subgraph: GraphqlApi,
  roots: readonly string[],
  suffix: string,
  relationships: readonly ApiRelationship[],
): MetadataDocument[] {
  const name = (type: string): string =>
    subgraph.derivedName(type, Object.hasOwn(subgraph.schema.scalar_types, type) ? "BoolExp" : suffix);
  const expression = (type: string, operand: object): MetadataDocument =>
    createDocument("BooleanExpressionType", {
      name: name(type),
      operand,
      logicalOperators: { enable: true },
      isNull: { enable: true },
      graphql: { typeName: name(type) },
    });
  return closure(subgraph, roots, (object, need) =>
    expression(object.name, {
      object: {
        type: subgraph.typeName(object.name),
        comparableFields: usable(subgraph, object, { lists: true, objects: true }, ["_and", "_or", "_not", "_is_null"])
          .map((
            { fieldName, type },
          ) => (need(type), { fieldName, booleanExpressionType: name(type) })),
        comparableRelationships: relationships.filter(({ source, plain }) => source === object.name && plain).map((
          { name },
        ) => ({ relationshipName: name })),
      },
    }), (type) =>
    expression(type, {
      scalar: {
        type: subgraph.typeName(type),
        comparisonOperators: operatorsOf(subgraph, type).map((name) => ({
          name,
          argumentType: name === "_in" ? `[${subgraph.typeName(type)}!]!` : `${subgraph.typeName(type)}!`,
        })),
        dataConnectorOperatorMapping: [{
          dataConnectorName: subgraph.settings.link,
          dataConnectorScalarType: type,
          operatorMapping: {},
        }],
      },
    }));
}

function orders(
  subgraph: GraphqlApi,
  roots: readonly string[],
  relationships: readonly ApiRelationship[],
): MetadataDocument[] {
  const name = (type: string): string => subgraph.derivedName(type, "OrderByExp");
  return closure(
    subgraph,
    roots,
    (object, need) =>
      createDocument("OrderByExpression", {
        name: name(object.name),
        operand: {
          object: {
            orderedType: subgraph.typeName(object.name),
            orderableFields: usable(subgraph, object, { objects: true }).map((
              { fieldName, type },
            ) => (need(type), { fieldName, orderByExpression: name(type) })),
            orderableRelationships: relationships.filter(({ source, plain }) =>
              source === object.name && plain?.isMany === false
            ).map(({ name }) => ({ relationshipName: name })),
          },
        },
        graphql: { expressionTypeName: name(object.name) },
      }),
    (type) =>
      createDocument("OrderByExpression", {
        name: name(type),
        operand: { scalar: { orderedType: subgraph.typeName(type), enableOrderByDirections: { enableAll: true } } },
      }),
  );
}

function aggregates(subgraph: GraphqlApi, roots: readonly string[]): MetadataDocument[] {
  const name = (type: string): string => subgraph.derivedName(type, "AggExp");
  const count = { enable: true, returnType: "Int" };
  return closure(subgraph, roots, (object, need) =>
    createDocument("AggregateExpression", {
      name: name(object.name),
      operand: {
        object: {
          aggregatedType: subgraph.typeName(object.name),
          aggregatableFields: usable(subgraph, object, {}, ["_count", "_count_distinct"]).map((
            { fieldName, type },
          ) => (need(type), { fieldName, aggregateExpression: name(type) })),
        },
      },
      count,
      graphql: { selectTypeName: name(object.name) },
    }), (type) => {
    const functions = Object.entries(
      subgraph.schema.scalar_types[type]!.aggregate_functions as Record<string, { result_type?: string }>,
    );
    const functionMapping = Object.fromEntries(functions.map(([name]) => [name, { name }]));
    return createDocument("AggregateExpression", {
      name: name(type),
      operand: {
        scalar: {
          aggregatedType: subgraph.typeName(type),
          aggregationFunctions: functions.map(([name, { result_type = type }]) => ({
            name,
            returnType: subgraph.typeName(result_type) + (name === "sum" ? "!" : ""),
          })),
          dataConnectorAggregationFunctionMapping: [{
            dataConnectorName: subgraph.settings.link,
            dataConnectorScalarType: type,
            functionMapping,
          }],
        },
      },
      count,
      countDistinct: count,
      graphql: { selectTypeName: name(type) },
    });
  });
}
