import type { FunctionSpec, Reference } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import { legalName } from "../../base/graphql_name.ts";
import { createDocument, type MetadataDocument } from "./document.ts";
import { memberNames, NameAllocator } from "../api/names.ts";
import { type ApiObjectType, deprecation, type GraphqlApi } from "../api/graphql_api.ts";

export interface ApiRelationship {
  readonly document: MetadataDocument;
  readonly name: string;
  /** The type that has it. */
  readonly source: string;
  /** Set where that type is another subgraph's, which is then the only one that may declare it. */
  readonly home?: string;
  /** Set where it leads by a column to a collection of ours with no arguments, so that filters and orders can follow it. */
  readonly plain?: { readonly isMany: boolean };
}

/** The source of an inverse that another connector's type gets. */
const FOREIGN = "";

/** `NAME_aggregate`, unless a field or a relationship of the type may have that name. */
function aggregateName({ objects }: GraphqlApi, source: string, name: string): string {
  const references = objects.flatMap(({ fields }) => fields.flatMap((field) => field.references ?? []));
  const fields = objects.find((object) => object.name === source)?.fields ?? [];
  const taken = [...fields, ...references, ...references.flatMap(({ inverse }) => inverse ?? [])];
  return new NameAllocator(taken.map(({ name }) => legalName(name))).name("", `${name}_aggregate`);
}

/** One for each `@references`, and one more for its inverse. */
export function listRelationships(subgraph: GraphqlApi): ApiRelationship[] {
  return subgraph.objects.flatMap((object) =>
    object.fields.flatMap((field) =>
      (field.references ?? []).flatMap((reference) => bothWays(subgraph, object, field.name, reference))
    )
  );
}

function bothWays(
  subgraph: GraphqlApi,
  object: ApiObjectType,
  field: string,
  { name, to, many, inverse }: Reference,
): ApiRelationship[] {
  const { functions, types } = subgraph.manifest;
  const find = (name: string): FunctionSpec => functions.find((spec) => spec.name === name)!;
  const own = memberNames(object.fields).name(field);
  const home = to.subgraph === subgraph.settings.subgraph ? undefined : to.subgraph;
  const modelField = (fieldName: string): object => ({ modelField: [{ fieldName }] });

  const relate = (
    name: string,
    source: string,
    from: string,
    target: object,
    mapped: object,
    more?: object,
  ): Omit<ApiRelationship, "plain"> => ({
    name,
    source,
    home: source === FOREIGN ? home : undefined,
    document: createDocument("Relationship", {
      name,
      sourceType: source === FOREIGN ? inverse!.type : subgraph.typeName(source),
      target,
      mapping: [{ source: { fieldPath: [{ fieldName: from }] }, target: mapped }],
      ...more,
    }),
  });
  const toModel = (
    name: string,
    source: string,
    from: string,
    spec: FunctionSpec,
    mapped: object,
    isMany: boolean,
  ): ApiRelationship => {
    const row = rowTypeOf(spec, types)!.name;
    const aggregate = isMany ? { aggregateExpression: subgraph.derivedName(row, "AggExp") } : undefined;
    const ours = source === FOREIGN && home ? subgraph.settings.subgraph : undefined;
    const model = {
      name: subgraph.commandName(spec),
      subgraph: ours,
      relationshipType: isMany ? "Array" : "Object",
      aggregate,
    };
    const more = {
      deprecated: deprecation(spec),
      graphql: aggregate && { aggregateFieldName: aggregateName(subgraph, source, name) },
    };
    return {
      ...relate(name, source, from, { model }, mapped, more),
      plain: spec.arguments.length === 0 ? { isMany } : undefined,
    };
  };
  const back = (source: string, from: string): ApiRelationship[] =>
    inverse ? [toModel(inverse.name, source, from, find(inverse.collection), modelField(own), inverse.many)] : [];

  if (to.kind === "model") {
    const model = { name: to.name, subgraph: to.subgraph, relationshipType: many ? "Array" : "Object" };
    return [relate(name, object.name, own, { model }, modelField(to.member)), ...back(FOREIGN, to.member)];
  }
  const spec = find(to.name);
  if (to.kind === "column") {
    const row = rowTypeOf(spec, types)!;
    const column = memberNames(row.fields).name(to.member);
    return [toModel(name, object.name, own, spec, modelField(column), many), ...back(row.name, column)];
  }
  const argument = { argument: { argumentName: memberNames(spec.arguments).name(to.member) } };
  if (spec.kind === "collection") return [toModel(name, object.name, own, spec, argument, many)];
  return [
    relate(name, object.name, own, { command: { name: subgraph.commandName(spec) } }, argument, {
      deprecated: deprecation(spec),
    }),
  ];
}
