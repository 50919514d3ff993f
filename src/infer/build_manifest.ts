// The last step of inference: converts the type graph to plain JSON.
import type {
  Definition,
  Field,
  FunctionSpec,
  Manifest,
  Member,
  Parameter,
  RouteSpec,
  Signature,
  Type,
} from "../manifest/types.ts";
import { compareRoutes } from "../manifest/routes.ts";
import type { FunctionNode } from "./functions/exports.ts";
import {
  argumentsOf,
  type FieldNode,
  isJsonScalar,
  type MemberNode,
  nonNullNode,
  type ObjectShape,
  resultOnlyMembers,
  type SignatureNode,
  type TypeNode,
} from "./types/graph.ts";
import { nameTypes, type TypeUse } from "./types/names.ts";
import { parameterDescription } from "./functions/signatures.ts";

export interface LocatedFunction extends FunctionNode {
  readonly source: FunctionSpec["source"];
  readonly origin: string | undefined;
}

export type InferredManifest = Pick<Manifest, "functions" | "jobs" | "routes" | "middleware" | "types">;

const isPublished = ({ tags }: FunctionNode): boolean => !tags.job && !tags.routes;

/** Where the published functions use types. */
export const publishedUses = (nodes: readonly LocatedFunction[]): TypeUse[] =>
  nodes.filter(isPublished).flatMap(typeUses);

/** `names` has the names of the types in `publishedUses`. Of several nodes with one name, the first is published. */
export function buildManifest(
  nodes: readonly LocatedFunction[],
  names: ReadonlyMap<TypeNode, string>,
  middleware: true | undefined,
): InferredManifest {
  const functions = nodes.filter(isPublished);
  const jobs = nodes.filter(({ tags }) => tags.job);
  const routes = nodes.flatMap(routeSpecs).sort(compareRoutes);
  // Jobs are named last, so that adding one never renames a published type.
  const builder = new ManifestBuilder(nameTypes(jobs.flatMap(typeUses), names));
  const spec = (node: LocatedFunction): FunctionSpec => ({ ...builder.spec(node), middleware });
  const manifest: InferredManifest = {
    functions: functions.map(spec),
    jobs: jobs.length > 0 ? jobs.map(spec) : undefined,
    routes: routes.length > 0 ? routes : undefined,
    middleware,
    types: builder.definitions(),
  };
  // Drop undefined members, so that a manifest equals its stored form.
  return JSON.parse(JSON.stringify(manifest));
}

function typeUses({ name, parameters, result, origin }: LocatedFunction): TypeUse[] {
  return [
    ...parameters.flatMap(argumentsOf).map((member) => ({ node: member.type, name: `${name}_${member.name}`, origin })),
    { node: result, name: `${name}_output`, origin },
  ];
}

function routeSpecs({ name, tags, comment, source, ...node }: LocatedFunction): RouteSpec[] {
  return (tags.routes ?? []).map((pattern) => ({
    name,
    export: node.export === name ? undefined : node.export,
    ...pattern,
    description: comment.description,
    parameters: node.routeParameters!,
    roles: tags.roles,
    public: tags.public,
    timeout: tags.timeout,
    mutex: tags.mutex,
    source,
  }));
}

class ManifestBuilder {
  readonly #used = new Set<TypeNode>();
  readonly #nodesByName: ReadonlyMap<string, TypeNode>;

  constructor(readonly names: ReadonlyMap<TypeNode, string>) {
    this.#nodesByName = new Map([...names].reverse().map(([node, name]) => [name, node]));
  }

  spec(node: LocatedFunction): FunctionSpec {
    const { pure, collection, internal: _, relaxed: __, field: ___, references: ____, ...options } = node.tags;
    const { arguments: members, parameters } = this.#signature(node);
    const destructured = parameters.flatMap((parameter) => parameter.kind === "destructured" ? parameter.names : []);
    return {
      name: node.name,
      export: node.export === node.name ? undefined : node.export,
      kind: collection ? "collection" : pure ? "function" : "procedure",
      sql: node.sql,
      description: node.comment.description,
      ...options,
      arguments: members.map((member) => ({
        ...member,
        description: parameterDescription(node.comment, member.name, destructured.includes(member.name)) ??
          member.description,
      })),
      parameters,
      result: this.#type(node.result),
      source: node.source,
    };
  }

  /** Definitions of all types referenced so far, transitively. */
  definitions(): Record<string, Definition> {
    const entries = Array.from(
      this.#used,
      (node) => [this.names.get(node)!, { ...this.#definition(node), ...node.docs }] as const,
    );
    return Object.fromEntries(entries.sort(([a], [b]) => a < b ? -1 : 1));
  }

  #signature({ parameters }: SignatureNode): Signature {
    return {
      arguments: parameters.flatMap(argumentsOf).map((member) => this.#member(member)),
      parameters: parameters.map((parameter): Parameter => {
        const { name, schema, spread, destructured } = parameter;
        if (nonNullNode(parameter.type).shape.kind === "context") return { kind: "context" };
        if (destructured) {
          return { kind: "destructured", names: argumentsOf(parameter).map((member) => member.name), schema };
        }
        return { kind: "argument", name, spread: spread || undefined, schema };
      }),
    };
  }

  #member({ name, description, deprecated, type }: MemberNode): Member {
    return { name, description, deprecated, type: this.#type(type) };
  }

  #fields(fields: readonly FieldNode[]): Field[] {
    return fields.map((field) => ({
      ...this.#member(field),
      roles: field.roles,
      references: field.references,
      computed: field.computed && this.#signature(field.computed),
    }));
  }

  #type(node: TypeNode): Type {
    const { shape } = node;
    switch (shape.kind) {
      case "scalar":
        return { kind: "scalar", scalar: shape.scalar };
      case "literal":
      case "template":
      case "void":
        return shape;
      case "predicate":
        return { kind: "predicate", row: this.#type(shape.row) };
      case "any":
        return { kind: "any", boxed: shape.boxed, name: this.names.get(node) };
      case "array":
      case "promise":
        return { ...shape, of: this.#type(shape.of) };
      case "nullable": {
        const of = this.#type(shape.of);
        if (of.kind === "nullable") return { ...of, optional: of.optional ?? shape.optional };
        // `unknown` has null among its values, so null stays null.
        return { ...shape, of, absent: of.kind === "any" && !of.boxed ? "null" : shape.absent };
      }
      default:
        this.#used.add(this.#nodesByName.get(this.names.get(node)!)!);
        return { kind: "named", name: this.names.get(node)! };
    }
  }

  #definition(node: TypeNode): Definition {
    const { shape } = node;
    const type = (part: TypeNode): Type => this.#type(part);
    switch (shape.kind) {
      case "enum":
      case "brand":
        return shape;
      case "object": {
        const fields = this.#fields(shape.fields);
        const entries = shape.entries.map(({ key, value }) => ({ key: type(key), value: type(value) }));
        return isJsonScalar(node)
          ? { kind: "record", fields, entries, anyObject: shape.anyObject }
          : { kind: "object", fields };
      }
      case "variants": {
        const variants = shape.variants.map(({ tags, of }) => ({
          tags,
          fields: this.#fields((of.shape as ObjectShape).fields),
        }));
        return { kind: "variants", tag: shape.tag, fields: this.#fields(shape.fields), variants };
      }
      case "union": {
        const places = resultOnlyMembers(node).map((member) => shape.of.indexOf(member));
        return { kind: "union", of: shape.of.map(type), resultOnly: places.length > 0 ? places : undefined };
      }
      case "tuple":
        return {
          ...shape,
          head: shape.head.map(type),
          rest: shape.rest && type(shape.rest),
          tail: shape.tail.map(type),
        };
      case "map":
        return { kind: "map", key: type(shape.key), value: type(shape.value) };
      default:
        throw new Error(`A type of kind ${shape.kind} has no definition`);
    }
  }
}
