import { nameOf } from "../manifest/print.ts";
import { FORWARDED_HEADERS, RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD, takesSession } from "../manifest/session.ts";
import type { Definition, Documented, Field, FunctionSpec, Manifest, Member, Type } from "../manifest/types.ts";
import { isNullable, isObjectDefinition } from "../manifest/walk.ts";
import { SCALARS } from "../scalars/table.ts";
import type { Publishing } from "./capabilities.ts";

export type NdcType =
  | { readonly type: "named"; readonly name: string }
  | { readonly type: "nullable"; readonly underlying_type: NdcType }
  | { readonly type: "array"; readonly element_type: NdcType };

type Members = Record<string, { description?: string; type: NdcType; arguments?: Members }>;

interface Command {
  readonly name: string;
  readonly description?: string;
  readonly arguments: Members;
  readonly result_type: NdcType;
}

export interface Representation {
  readonly type: string;
  readonly one_of?: readonly string[];
}

export interface SchemaResponse {
  readonly scalar_types: Record<string, { representation: Representation } & Record<string, unknown>>;
  readonly object_types: Record<string, { description?: string; fields: Members; foreign_keys: object }>;
  readonly collections: readonly unknown[];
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
export function schemaOf(manifest: Manifest, publishing: Publishing): SchemaResponse {
  const scalars = new Map<string, Representation>();
  const objects = new Map<string, Documented & { fields: readonly Field[] }>();

  const publish = (type: Type): NdcType => {
    const inner = publishNonNull(type);
    return isNullable(type) ? { type: "nullable", underlying_type: inner } : inner;
  };
  const publishNonNull = (type: Type): NdcType => {
    if (type.kind === "nullable" || type.kind === "promise") return publishNonNull(type.of);
    if (type.kind === "array") return { type: "array", element_type: publish(type.of) };
    const name = nameOf(type);
    const definition = type.kind === "named" ? manifest.types[name]! : undefined;
    if (definition && isObjectDefinition(definition)) objects.set(name, definition);
    else scalars.set(name, representationOf(type, definition));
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
  const commands = (kind: FunctionSpec["kind"]): Command[] =>
    manifest.functions.filter((spec) => spec.kind === kind).map((spec) => ({
      name: spec.name,
      ...describe(spec),
      arguments: members([
        ...spec.arguments,
        ...(takesSession(spec, manifest.types, publishing.jwt) ? [SESSION_ARGUMENT] : []),
      ]),
      result_type: resultOf(spec),
    }));

  const functions = commands("function");
  const procedures = commands("procedure");
  // Publishing one object's fields adds the objects that they name, and a Map's iterator visits those too.
  const objectTypes = Array.from(objects, ([name, object]) => {
    return [name, { ...describe(object), fields: members(object.fields), foreign_keys: {} }] as const;
  });
  return {
    scalar_types: byName(Array.from(scalars, ([name, representation]) => [name, scalarType(representation)])),
    object_types: byName(objectTypes),
    collections: [],
    functions,
    procedures,
  };
}

export function representationOf(type: Type, definition: Definition | undefined): Representation {
  if ("scalar" in type) return { type: SCALARS[type.scalar].representation };
  if (type.kind === "template") return { type: "string" };
  if (definition?.kind === "brand") return { type: SCALARS[definition.scalar].representation };
  if (definition?.kind !== "enum") return { type: "json" };
  const { values } = definition;
  return typeof values[0] === "string" ? { type: "enum", one_of: values as string[] } : { type: "float64" };
}

function scalarType(representation: Representation): SchemaResponse["scalar_types"][string] {
  return {
    representation,
    aggregate_functions: {},
    comparison_operators: representation.type === "json" ? {} : { _eq: { type: "equal" } },
  };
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
