import type { FunctionSpec, Reference } from "../manifest/types.ts";
import { rowOf } from "../manifest/walk.ts";
import { type Document, document } from "./document.ts";
import { memberNames } from "./names.ts";
import { deprecation, type ObjectType, type Subgraph } from "./subgraph.ts";

export interface Relationship {
  readonly document: Document;
  readonly name: string;
  /** The type that has it. */
  readonly source: string;
  /** Set where it leads by a column to a collection of ours with no arguments, so that filters and orders can follow it. */
  readonly plain?: { readonly row: string; readonly isMany: boolean };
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
    document: document("Relationship", {
      name,
      sourceType: source,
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
    const model = { name: subgraph.nameOf(spec), relationshipType: isMany ? "Array" : "Object", aggregate };
    const more = { deprecated: deprecation(spec), graphql: aggregate && { aggregateFieldName: `${name}_aggregate` } };
    return {
      ...relate(name, source, from, { model }, mapped, more),
      plain: spec.arguments.length === 0 ? { row, isMany } : undefined,
    };
  };
  const back = (source: string, from: string): Relationship[] =>
    inverse ? [toModel(inverse.name, source, from, find(inverse.collection), modelField(own), inverse.many)] : [];

  if (to.kind === "model") {
    const model = { name: to.name, subgraph: to.subgraph, relationshipType: many ? "Array" : "Object" };
    return [relate(name, object.name, own, { model }, modelField(to.member)), ...back(inverse?.type ?? "", to.member)];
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
