import { publishedTypeName } from "../../manifest/print.ts";
import {
  FORWARDED_HEADERS,
  functionsWithSessionArgument,
  RESPONSE_HEADERS_FIELD,
  RESPONSE_VALUE_FIELD,
} from "../../manifest/session.ts";
import type { Documented, Field, FunctionSpec, Manifest, Member, Type } from "../../manifest/types.ts";
import { hasCollections, isNullable, isObjectDefinition, rowTypeOf, usesPredicates } from "../../manifest/walk.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import type { SchemaOptions } from "./capabilities.ts";
import { type ScalarType, scalarType } from "./scalar_types.ts";
import type { NdcVersion } from "./version.ts";

export type NdcType =
  | { readonly type: "named"; readonly name: string }
  | { readonly type: "nullable"; readonly underlying_type: NdcType }
  | { readonly type: "predicate"; readonly object_type_name: string }
  | { readonly type: "array"; readonly element_type: NdcType };

type Members = Record<string, { description?: string; type: NdcType; arguments?: Members }>;

interface Command {
  readonly name: string;
  readonly description?: string;
  readonly arguments: Members;
  readonly result_type: NdcType;
}

export interface SchemaResponse {
  readonly scalar_types: Record<string, ScalarType>;
  readonly object_types: Record<string, { description?: string; fields: Members; foreign_keys: object }>;
  readonly collections: readonly (Omit<Command, "result_type"> & { readonly type: string })[];
  readonly capabilities?: object;
  readonly functions: readonly Command[];
  readonly procedures: readonly Command[];
}

const JSON_TYPE: Type = { kind: "any" };
const SESSION_ARGUMENT: Member = {
  name: FORWARDED_HEADERS,
  description: "The caller's session and headers. The engine fills this in.",
  type: { kind: "nullable", of: JSON_TYPE, absent: "undefined" },
};

/** The NDC schema. It holds only the types that functions reach, which leaves out those inside JSON scalars. */
export function schemaOf(
  manifest: Manifest,
  options: SchemaOptions,
  version: NdcVersion = "0.2",
): SchemaResponse {
  const scalars = new Map<string, Type>();
  const objects = new Map<string, Documented & { fields: readonly Field[] }>();

  const publish = (type: Type): NdcType => {
    const inner = publishNonNull(type);
    return isNullable(type) ? { type: "nullable", underlying_type: inner } : inner;
  };
  const publishNonNull = (type: Type): NdcType => {
    if (type.kind === "nullable" || type.kind === "promise") return publishNonNull(type.of);
    if (type.kind === "array") return { type: "array", element_type: publish(type.of) };
    if (type.kind === "predicate") {
      publishNonNull(type.row);
      return { type: "predicate", object_type_name: publishedTypeName(type.row) };
    }
    const name = publishedTypeName(type);
    const definition = type.kind === "named" ? manifest.types[name]! : undefined;
    if (definition && isObjectDefinition(definition)) objects.set(name, definition);
    else scalars.set(name, type);
    return { type: "named", name };
  };
  const members = (list: readonly Field[]): Members =>
    Object.fromEntries(list.map((member) => [member.name, {
      ...describe(member),
      type: publish(member.type),
      ...(member.computed && { arguments: members(member.computed.arguments) }),
    }]));
  const resultOf = (spec: FunctionSpec): NdcType => {
    if (!spec.responseHeaders) return publish(spec.result);
    let name = `${spec.name.replace(/\W/g, "_").replace(/^_+/, "_")}_with_headers`;
    while (Object.hasOwn(manifest.types, name) || objects.has(name)) name += "_";
    const headers = { name: RESPONSE_HEADERS_FIELD, type: JSON_TYPE };
    objects.set(name, { fields: [headers, { name: RESPONSE_VALUE_FIELD, type: spec.result }] });
    return { type: "named", name };
  };
  const sent = functionsWithSessionArgument(manifest, options.jwt);
  const ofKind = (kind: FunctionSpec["kind"]): FunctionSpec[] =>
    manifest.functions.filter((spec) => spec.kind === kind);
  const command = (spec: FunctionSpec): Command => ({
    name: spec.name,
    ...describe(spec),
    arguments: members(sent.has(spec) ? [...spec.arguments, SESSION_ARGUMENT] : spec.arguments),
    result_type: resultOf(spec),
  });

  const functions = ofKind("function").map(command);
  const procedures = ofKind("procedure").map(command);
  const collections = ofKind("collection").map((spec) => {
    const { result_type: _, ...collection } = command(spec);
    const row = rowTypeOf(spec, manifest.types)!;
    return {
      ...collection,
      type: row.name,
      uniqueness_constraints: spec.key ? { [`${spec.name}_key`]: { unique_columns: spec.key } } : {},
      ...(version === "0.1" && { foreign_keys: foreignKeys(row.fields, (column) => column) }),
    };
  });
  // Publishing one object's fields adds the objects that they name, and a Map's iterator visits those too.
  const objectTypes = Array.from(objects, ([name, object]) => {
    return [name, {
      ...describe(object),
      fields: members(object.fields),
      foreign_keys: foreignKeys(object.fields, (column) => [column]),
    }] as const;
  });
  const scope = hasCollections(manifest) ? "all" : usesPredicates(manifest) ? "operators" : "equality";
  const need = (scalar: ScalarId): string => {
    publish({ kind: "scalar", scalar });
    return SCALARS[scalar].name;
  };
  const capabilities = scope === "all" &&
    { capabilities: { query: { aggregates: { count_scalar_type: need("Int") } } } };
  return {
    scalar_types: byName(
      Array.from(scalars, ([name, type]) => [name, scalarType(type, manifest.types, { scope, version, need })]),
    ),
    object_types: byName(objectTypes),
    collections,
    functions,
    procedures,
    ...capabilities,
  };
}

/** A reference to the key of a collection. */
function foreignKeys(fields: readonly Field[], path: (column: string) => unknown): object {
  return Object.fromEntries(
    fields.flatMap(({ name, references = [] }) =>
      references.filter(({ to, many }) => to.kind === "column" && !many).map(({ name: key, to }) => {
        return [key, { column_mapping: { [name]: path(to.member) }, foreign_collection: to.name }];
      })
    ),
  );
}

/** NDC has no member for deprecation, so the description says it. */
function describe({ description, deprecated }: Documented): { description?: string } {
  const notice = deprecated === undefined ? undefined : deprecated ? `Deprecated: ${deprecated}` : "Deprecated.";
  const text = [description, notice].filter(Boolean).join("\n\n");
  return text ? { description: text } : {};
}

function byName<T>(entries: (readonly [string, T])[]): Record<string, T> {
  return Object.fromEntries(entries.sort(([a], [b]) => a < b ? -1 : 1));
}
