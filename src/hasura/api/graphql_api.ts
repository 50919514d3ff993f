import { printType, publishedTypeName } from "../../manifest/print.ts";
import type {
  Definitions,
  Documented,
  FunctionSpec,
  Manifest,
  Member,
  ObjectDefinition,
  Type,
} from "../../manifest/types.ts";
import { innermostType, isNullable, isObjectDefinition, objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import type { SchemaOptions } from "../../protocols/ndc/capabilities.ts";
import { schemaOf, type SchemaResponse } from "../../protocols/ndc/schema.ts";
import { legalName } from "../../base/graphql_name.ts";
import type { MetadataSettings } from "../v3/document.ts";
import { memberNames, NameAllocator, pascalCase } from "./names.ts";

export const BUILT_IN_SCALARS = ["String", "Int", "Float", "Boolean"];
/** The engine's own GraphQL types. */
const RESERVED = ["ID", "Query", "Mutation", "Subscription", "OrderBy"];
/** The engine has Relay's query and interface even where no model has a global ID. */
const [NODE_FIELD, NODE_TYPE] = ["node", "Node"];

export type ApiObjectType = ObjectDefinition & Documented & { readonly name: string };

/** What every part of the generated metadata must agree on: what is published, under which names, and to whom. */
export class GraphqlApi {
  readonly schema: SchemaResponse;
  readonly objects: readonly ApiObjectType[];
  readonly roles: readonly string[];
  readonly rootFields: NameAllocator;
  readonly #types: NameAllocator;
  readonly #commands: NameAllocator = new NameAllocator([], true);

  constructor(readonly manifest: Manifest, readonly settings: MetadataSettings, publishing: SchemaOptions) {
    const { functions, types } = manifest;
    this.schema = schemaOf({ ...manifest, functions: functions.map((spec) => asDeclared(spec, types)) }, publishing);
    this.objects = Object.entries(types).flatMap(([name, definition]) =>
      isObjectDefinition(definition) && Object.hasOwn(this.schema.object_types, name) ? [{ ...definition, name }] : []
    );
    const tagged = [...functions, ...this.objects.flatMap(({ fields }) => fields)].flatMap(({ roles = [] }) => roles);
    this.roles = [...new Set(["admin", ...[...settings.roles, ...tagged].sort()])];
    this.rootFields = new NameAllocator();
    if (!functions.some(({ name, kind }) => name === NODE_FIELD && kind === "procedure")) {
      this.rootFields.name("", NODE_FIELD);
    }
    for (const { name } of functions) if (legalName(name) === name && name !== NODE_FIELD) this.rootFields.name(name);
    this.#types = new NameAllocator([
      ...BUILT_IN_SCALARS,
      ...RESERVED,
      ...Object.keys(this.schema.scalar_types),
      ...this.objects.map(({ name }) => name),
    ]);
    for (const spec of functions) this.commandName(spec);
  }

  /** The name of a function's Command or a collection's Model, which is also that of its file. */
  commandName({ name }: Pick<FunctionSpec, "name">): string {
    return this.#commands.name(name, pascalCase(name));
  }

  /** The name of a type that is made for another: `Move` and `BoolExp` give `MoveBoolExp`, unless a user's type has that. */
  derivedName(base: string, suffix: string): string {
    return this.settings.typePrefix + this.#types.name(`${base} ${suffix}`, base + suffix);
  }

  /** What Hasura calls a type of the connector's. */
  typeName(name: string): string {
    if (RESERVED.includes(name) || this.settings.typePrefix + name === NODE_TYPE) return this.derivedName(name, "Type");
    return BUILT_IN_SCALARS.includes(name) ? name : this.settings.typePrefix + name;
  }

  typeReference(type: Type): string {
    const inner = unwrapType(type);
    if (inner.kind !== "predicate") return printType(type, (name) => this.typeName(name));
    return this.derivedName(publishedTypeName(inner.row), "Predicate") + (isNullable(type) ? "" : "!");
  }

  /** With no tag, only `admin` has access. */
  rolesOf(spec: FunctionSpec): readonly string[] {
    return this.roles.filter((role) => role === "admin" || spec.public || spec.roles?.includes(role));
  }

  /** The engine has no enums, so a description lists the values. */
  describe({ description, type }: Pick<Member, "description" | "type">): string | undefined {
    const inner = innermostType(type);
    const definition = inner.kind === "named" ? this.manifest.types[inner.name] : undefined;
    const values = definition?.kind === "enum" ? definition.values : inner.kind === "literal" ? [inner.value] : [];
    const listed = values.length > 0 &&
      `${values.length > 1 ? "One of" : "Always"} ${values.map((value) => JSON.stringify(value)).join(", ")}.`;
    return [description, listed].filter(Boolean).join("\n\n") || undefined;
  }

  /** GraphQL cannot mark an argument as deprecated here, so its description does. */
  argumentsOf(members: readonly Member[]): { name: string; type: string; description?: string }[] {
    const names = memberNames(members);
    return members.map(({ name, type, description, deprecated }) => ({
      name: names.name(name),
      type: this.typeReference(type),
      description: this.describe({
        type,
        description: [description, deprecated !== undefined && `Deprecated. ${deprecated}`.trim()].filter(Boolean).join(
          "\n\n",
        ),
      }),
    }));
  }
}

/**
 * The engine refuses to load a wrapper of response headers around a custom scalar. It unwraps by key at run time,
 * whatever the schema says, so around a scalar it is not told of the wrapper.
 */
function asDeclared(spec: FunctionSpec, types: Definitions): FunctionSpec {
  return objectTypeOf(innermostType(spec.result), types) ? spec : { ...spec, responseHeaders: undefined };
}

export function deprecation({ deprecated }: Documented): { reason?: string } | undefined {
  return deprecated === undefined ? undefined : { reason: deprecated || undefined };
}
