import { legalName } from "../../base/graphql_name.ts";
import type { FunctionSpec, Manifest, Reference } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import type { ApiObjectType } from "./graphql_api.ts";
import { NameAllocator } from "./names.ts";

/** A relationship field. Types and members have their names from the manifest. */
export interface ApiRelationship {
  readonly name: string;
  /** The type that has the field. It is absent when that is another connector's type, `foreignType`. */
  readonly source?: ApiObjectType;
  readonly foreignType?: { readonly name: string; readonly subgraph?: string };
  readonly sourceField: string;
  readonly to: Reference["to"];
  /** Absent when the target is another connector's model. */
  readonly target?: FunctionSpec;
  readonly many: boolean;
  /** The field that aggregates the related rows of a collection. */
  readonly aggregateName?: string;
}

/** One relationship for each `@references`, followed by its inverse. */
export function listRelationships(objects: readonly ApiObjectType[], manifest: Manifest): ApiRelationship[] {
  const specs = new Map(manifest.functions.map((spec) => [spec.name, spec]));
  const references = objects.flatMap(({ fields }) => fields.flatMap((field) => field.references ?? []));
  const related = [...references, ...references.flatMap(({ inverse }) => inverse ?? [])];
  const complete = (relationship: ApiRelationship): ApiRelationship => {
    const { name, source, to, many } = relationship;
    const target = to.kind === "model" ? undefined : specs.get(to.name);
    if (!many || target?.kind !== "collection") return { ...relationship, target };
    const taken = new NameAllocator([...source?.fields ?? [], ...related].map(({ name }) => legalName(name)));
    return { ...relationship, target, aggregateName: taken.name("", `${name}_aggregate`) };
  };
  return objects.flatMap((source) =>
    source.fields.flatMap((field) =>
      (field.references ?? []).flatMap(({ name, to, many, inverse }) => {
        const forward = complete({ name, source, sourceField: field.name, to, many });
        if (!inverse) return [forward];
        const row = forward.target && rowTypeOf(forward.target, manifest.types);
        const owner = row ? { source: row } : { foreignType: { name: inverse.type!, subgraph: to.subgraph } };
        const back = { kind: "column", name: inverse.collection, member: field.name } as const;
        return [forward, complete({ ...inverse, ...owner, sourceField: to.member, to: back })];
      })
    )
  );
}

/** Filters and orders can follow only a relationship to a collection that has no arguments. */
export function isFilterable({ target }: ApiRelationship): boolean {
  return target?.kind === "collection" && target.arguments.length === 0;
}
