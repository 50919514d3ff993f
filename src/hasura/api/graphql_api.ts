import { legalName } from "../../base/graphql_name.ts";
import { type ScalarCapabilities, scalarCapabilities } from "../../collections/operators.ts";
import { printType, publishedTypeName } from "../../manifest/print.ts";
import type { Documented, FunctionSpec, Manifest, Member, ObjectDefinition, Type } from "../../manifest/types.ts";
import { innermostType, isNullable, objectTypeOf, reachableTypeNames, unwrapType } from "../../manifest/walk.ts";
import { memberNames, NameAllocator, pascalCase } from "./names.ts";
import { type ApiRelationship, listRelationships } from "./relationships.ts";
import type { MetadataSettings } from "./settings.ts";

export const BUILT_IN_SCALARS = ["String", "Int", "Float", "Boolean"];
/** The engine's own GraphQL types. */
const RESERVED = ["ID", "Query", "Mutation", "Subscription", "OrderBy"];
/** The engine reserves Relay's query and interface even when no model has a global ID. */
const [NODE_FIELD, NODE_TYPE] = ["node", "Node"];

export type ApiObjectType = ObjectDefinition & Documented & { readonly name: string };

/** The model of the GraphQL API: what is published, under which names, and to which roles. */
export class GraphqlApi {
  readonly objects: readonly ApiObjectType[];
  readonly relationships: readonly ApiRelationship[];
  readonly roles: readonly string[];
  /** The object types that arguments use, which also get an input type. */
  readonly inputs: ReadonlySet<string>;
  /** A collection also has `aggregate`, and `byKey` if it has a key. */
  readonly rootFields = new Map<FunctionSpec, { main: string; byKey?: string; aggregate?: string }>();
  readonly #types: NameAllocator;
  readonly #commands = new NameAllocator([], true);

  /** `manifest` must have the engine's fallbacks applied. */
  constructor(readonly manifest: Manifest, readonly settings: MetadataSettings) {
    const { functions, types } = manifest;
    const published = new Set<string>();
    const pending = functions.flatMap((spec) => [spec.result, ...spec.arguments.map(({ type }) => type)]);
    for (const type of pending.values().map(innermostType)) {
      if (type.kind === "predicate") pending.push(type.row);
      if (type.kind !== "named" || published.has(type.name)) continue;
      published.add(type.name);
      for (const field of objectTypeOf(type, types)?.fields ?? []) {
        pending.push(field.type, ...field.computed?.arguments.map(({ type }) => type) ?? []);
      }
    }
    this.objects = Object.keys(types).filter((name) => published.has(name))
      .flatMap((name) => objectTypeOf({ kind: "named", name }, types) ?? []);
    this.relationships = listRelationships(this.objects, manifest);
    const tagged = [...functions, ...this.objects.flatMap(({ fields }) => fields)].flatMap(({ roles = [] }) => roles);
    this.roles = [...new Set(["admin", ...[...settings.roles, ...tagged].sort()])];
    this.#types = new NameAllocator([...BUILT_IN_SCALARS, ...RESERVED, ...published]);
    for (const name of [...published].sort()) this.#legal(name);
    const computed = this.objects.flatMap(({ fields }) => fields.flatMap((field) => field.computed ?? []));
    const argumentTypes = [...functions, ...computed].flatMap((signature) => signature.arguments).map(({ type }) =>
      type
    );
    this.inputs = reachableTypeNames(argumentTypes.filter((type) => unwrapType(type).kind !== "predicate"), types);
    // `BooksFilter` + `Input` and `Books` + `FilterInput` collide. Allocate now, so that the order of use cannot matter.
    for (const { name } of this.objects) if (this.inputs.has(name)) this.derivedName(name, "Input");

    const roots = new NameAllocator();
    if (!functions.some(({ name, kind }) => name === NODE_FIELD && kind === "procedure")) roots.name("", NODE_FIELD);
    for (const { name } of functions) if (legalName(name) === name && name !== NODE_FIELD) roots.name(name);
    for (const spec of functions) {
      this.commandName(spec);
      const suffixed = (suffix: string): string => roots.name(`${spec.name} ${suffix}`, spec.name + suffix);
      const main = roots.name(spec.name);
      const byKey = spec.key && suffixed(`_by_${this.keyFields(spec).join("_and_")}`);
      const aggregate = spec.kind === "collection" ? suffixed("_aggregate") : undefined;
      this.rootFields.set(spec, { main, byKey, aggregate });
    }
  }

  /** The name of a function's Command or a collection's Model, and of its file. */
  commandName({ name }: FunctionSpec): string {
    return this.#commands.name(name, pascalCase(name));
  }

  /** The GraphQL names of a collection's key columns. */
  keyFields({ key = [], result }: FunctionSpec): string[] {
    return key.map((column) =>
      memberNames(objectTypeOf(innermostType(result), this.manifest.types)!.fields).name(column)
    );
  }

  /** The name of a generated type: `Move` and `BoolExp` give `MoveBoolExp`, with a number if that is taken. */
  derivedName(base: string, suffix: string): string {
    return this.settings.typePrefix + this.#types.name(`${base} ${suffix}`, this.#legal(base) + suffix);
  }

  /** With `typeNames: "nodejs-lambda"`, a manifest has names such as `Page<User>`. */
  #legal(name: string): string {
    return legalName(name) === name ? name : this.#types.name(name);
  }

  /** The GraphQL name of a manifest type. */
  typeName(name: string): string {
    const isBuiltIn = BUILT_IN_SCALARS.includes(name);
    const isTaken = isBuiltIn
      ? Object.hasOwn(this.manifest.types, name)
      : RESERVED.includes(name) || this.settings.typePrefix + name === NODE_TYPE;
    if (isTaken) return this.derivedName(name, "Type");
    return isBuiltIn ? name : this.settings.typePrefix + this.#legal(name);
  }

  typeReference(type: Type): string {
    const inner = unwrapType(type);
    if (inner.kind !== "predicate") return printType(type, (name) => this.typeName(name));
    return this.derivedName(publishedTypeName(inner.row), "Predicate") + (isNullable(type) ? "" : "!");
  }

  /** The operators and aggregates of a scalar, or of the elements of a list of scalars. */
  capabilities(type: Type): ScalarCapabilities {
    const inner = innermostType(type);
    const base = inner.kind === "named" ? this.manifest.types[inner.name]! : inner;
    if (base.kind === "enum") return scalarCapabilities(typeof base.values[0] === "string" ? "string" : "number", true);
    return scalarCapabilities("scalar" in base ? base.scalar : base.kind === "template" ? "string" : undefined, false);
  }

  /** The aggregate functions of a scalar. Of no rows, only `sum` is not null. */
  aggregateFunctions(type: Type): { name: string; result: Type }[] {
    return Object.entries(this.capabilities(type).aggregates).map(([name, scalar]) => {
      const of: Type = scalar === "same" ? innermostType(type) : { kind: "scalar", scalar };
      return { name, result: name === "sum" ? of : { kind: "nullable", of, absent: "null" } };
    });
  }

  /** The engine has no enums, so the description lists the values. */
  describe({ description, type }: Pick<Member, "description" | "type">): string | undefined {
    const inner = innermostType(type);
    const definition = inner.kind === "named" ? this.manifest.types[inner.name] : undefined;
    const values = definition?.kind === "enum" ? definition.values : inner.kind === "literal" ? [inner.value] : [];
    const listed = values.length > 0 &&
      `${values.length > 1 ? "One of" : "Always"} ${values.map((value) => JSON.stringify(value)).join(", ")}.`;
    return paragraphs(description, listed);
  }

  /** The engine cannot deprecate an argument, so the description says it. */
  describeArgument({ type, description, deprecated }: Member): string | undefined {
    const notice = deprecated !== undefined && `Deprecated. ${deprecated}`.trim();
    return this.describe({ type, description: paragraphs(description, notice) });
  }
}

const paragraphs = (...texts: unknown[]): string | undefined => texts.filter(Boolean).join("\n\n") || undefined;
