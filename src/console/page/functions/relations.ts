// Adds relationships to the types as computed fields, so the field picker treats both alike.
import { takesSession } from "../../../manifest/session.ts";
import type { Definitions, Field, FunctionSpec, Manifest, Reference, Type } from "../../../manifest/types.ts";
import { hasCollections, innermostType, isNullable, isObjectDefinition, rowTypeOf } from "../../../manifest/walk.ts";

export interface PickableRelation extends Omit<Reference, "inverse"> {
  /** The type that has it, and the field that it starts from. */
  readonly owner: string;
  readonly from: string;
  readonly target: FunctionSpec;
  readonly takesSession: boolean;
}

export interface PickableField extends Field {
  readonly relation?: PickableRelation;
}

/** One row may lead to millions. */
export const MAX_RELATED_ROWS = 25;

/** Leaves out what only the engine can join: remote relationships, and all in a connector with no collection. */
export function withRelations(manifest: Manifest, jwt: boolean): Definitions {
  const { types } = manifest;
  if (!hasCollections(manifest)) return types;
  const specs = new Map(manifest.functions.map((spec) => [spec.name, spec]));
  const relate = (owner: string, from: string, { name, to, many }: Reference): PickableRelation => {
    const target = specs.get(to.name)!;
    return { name, to, many, owner, from, target, takesSession: takesSession(target, types, jwt) };
  };
  const bothWays = (owner: string, from: string, reference: Reference): PickableRelation[] => {
    const { to, inverse } = reference;
    if (to.kind === "model") return [];
    const there = relate(owner, from, reference);
    if (!inverse) return [there];
    const back = { ...inverse, to: { kind: "column", name: inverse.collection, member: from } } as const;
    return [there, relate(rowTypeOf(there.target, types)!.name, to.member, back)];
  };
  const relations = Object.entries(types).flatMap(([owner, definition]) =>
    (isObjectDefinition(definition) ? definition.fields : [])
      .flatMap(({ name, references = [] }) => references.flatMap((reference) => bothWays(owner, name, reference)))
  );
  const widened = Array.from(Map.groupBy(relations, ({ owner }) => owner), ([owner, own]) => {
    const definition = types[owner] as { fields: readonly Field[] };
    return [owner, { ...definition, fields: [...definition.fields, ...own.map(toField)] }];
  });
  return { ...types, ...Object.fromEntries(widened) };
}

function toField(relation: PickableRelation): PickableField {
  const { name, to, many, target } = relation;
  const one = target.kind === "collection" ? innermostType(target.result) : target.result;
  const type: Type = many ? target.result : isNullable(one) ? one : { kind: "nullable", of: one, absent: "null" };
  // The engine offers none of a collection's arguments here, so just the required ones are asked for.
  const open = target.arguments.filter((argument) =>
    !(to.kind === "argument" && argument.name === to.member) &&
    (target.kind !== "collection" || !isNullable(argument.type))
  );
  return { name, type, relation, description: target.description, computed: { arguments: open, parameters: [] } };
}
