import type { FunctionSpec, Reference } from "../manifest/types.ts";
import { rowOf } from "../manifest/walk.ts";
import { legalName } from "../text/names.ts";
import { type Document, document } from "./document.ts";
import { memberNames, Namespace } from "./names.ts";
import { deprecation, type ObjectType, type Subgraph } from "./subgraph.ts";

export interface Relationship {
  readonly document: Document;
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
function aggregateName({ objects }: Subgraph, source: string, name: string): string {
  const references = objects.flatMap(({ fields }) => fields.flatMap((field) => field.references ?? []));
  const fields = objects.find((object) => object.name === source)?.fields ?? [];
  const taken = [...fields, ...references, ...references.flatMap(({ inverse }) => inverse ?? [])];
  return new Namespace(taken.map(({ name }) => legalName(name))).name("", `${name}_aggregate`);
}

/** One for each `@references`, and one more for its inverse. */
export function relationshipsOf(subgraph: Subgraph): Relationship[] {
  return subgraph.objects.flatMap((object) =>
    object.fields.flatMap((field) =>
      (field.references ?? []).flatMap((reference) => bothWays(subgraph, object, field.name, reference))
    )
  );
}

function bothWays(
  subgraph: Subgraph,
  object: ObjectType,
  field: string,
  { name, to, many, inverse }: Reference,
): Relationship[] {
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
  ): Omit<Relationship, "plain"> => ({
    name,
    source,
    home: source === FOREIGN ? home : undefined,
    document: document("Relationship", {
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
  ): Relationship => {
    const row = rowOf(spec, types)!.name;
    const aggregate = isMany ? { aggregateExpression: subgraph.derived(row, "AggExp") } : undefined;
    const ours = source === FOREIGN && home ? subgraph.settings.subgraph : undefined;
    const model = {
      name: subgraph.nameOf(spec),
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
  const back = (source: string, from: string): Relationship[] =>
    inverse ? [toModel(inverse.name, source, from, find(inverse.collection), modelField(own), inverse.many)] : [];

  if (to.kind === "model") {
    const model = { name: to.name, subgraph: to.subgraph, relationshipType: many ? "Array" : "Object" };
    return [relate(name, object.name, own, { model }, modelField(to.member)), ...back(FOREIGN, to.member)];
  }
  const spec = find(to.name);
  if (to.kind === "column") {
    const row = rowOf(spec, types)!;
    const column = memberNames(row.fields).name(to.member);
    return [toModel(name, object.name, own, spec, modelField(column), many), ...back(row.name, column)];
  }
  const argument = { argument: { argumentName: memberNames(spec.arguments).name(to.member) } };
  if (spec.kind === "collection") return [toModel(name, object.name, own, spec, argument, many)];
  return [
    relate(name, object.name, own, { command: { name: subgraph.nameOf(spec) } }, argument, {
      deprecated: deprecation(spec),
    }),
  ];
}
