import { rowTypeOf } from "../../manifest/walk.ts";
import type { GraphqlApi } from "../api/graphql_api.ts";
import { memberNames } from "../api/names.ts";
import type { ApiRelationship } from "../api/relationships.ts";
import { createDocument, deprecation, type MetadataDocument } from "./document.ts";

/** The other subgraph that must declare the relationship, because it owns the source type. */
export function declaringSubgraph({ settings }: GraphqlApi, { foreignType }: ApiRelationship): string | undefined {
  return foreignType?.subgraph === settings.subgraph ? undefined : foreignType?.subgraph;
}

export function relationshipDocument(api: GraphqlApi, relationship: ApiRelationship): MetadataDocument {
  const { name, source, foreignType, sourceField, to, target, many, aggregateName } = relationship;
  const row = target && rowTypeOf(target, api.manifest.types);
  const mapped = to.kind === "argument"
    ? { argument: { argumentName: memberNames(target!.arguments).name(to.member) } }
    : { modelField: [{ fieldName: row ? memberNames(row.fields).name(to.member) : to.member }] };
  const model = {
    name: target ? api.commandName(target) : to.name,
    subgraph: declaringSubgraph(api, relationship) ? api.settings.subgraph : to.subgraph,
    relationshipType: many ? "Array" : "Object",
    aggregate: aggregateName && { aggregateExpression: api.derivedName(row!.name, "AggExp") },
  };
  const fieldName = source ? memberNames(source.fields).name(sourceField) : sourceField;
  return createDocument("Relationship", {
    name,
    sourceType: source ? api.typeName(source.name) : foreignType!.name,
    target: target && !row ? { command: { name: model.name } } : { model },
    mapping: [{ source: { fieldPath: [{ fieldName }] }, target: mapped }],
    deprecated: target && deprecation(target),
    graphql: aggregateName && { aggregateFieldName: aggregateName },
  });
}
