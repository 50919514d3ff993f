// Resolves each `@references` tag against the published functions.
import type { Reference } from "../../manifest/types.ts";
import { legalName } from "../../base/graphql_name.ts";
import { suggestion } from "../../base/suggestion.ts";
import type { FunctionNode } from "../functions/exports.ts";
import {
  argumentsOf,
  type FieldNode,
  type Finding,
  type MemberNode,
  reachableNodes,
  type TypeNode,
} from "../types/graph.ts";
import type { ReferenceTag } from "./reference_syntax.ts";
import { isSameNode } from "../program/sources.ts";
import { fieldNodesOf, rowNodeOf, scalarIdentityOf } from "./tag_checks.ts";

class InvalidReference {
  constructor(readonly message: string, readonly help?: string) {}
}

function fail(message: string, help?: string): never {
  throw new InvalidReference(message, help);
}

export function resolveReferences(functions: readonly FunctionNode[]): Finding[] {
  const nodes = reachableNodes(functions.flatMap((node) => [node.result, ...node.parameters.map(({ type }) => type)]));
  const resolver = new ReferenceResolver(functions);
  const findings = new Map<string, Finding>();
  for (const node of nodes) {
    if (!("fields" in node.shape) || !node.shape.fields.some(({ written }) => written)) continue;
    const fields = node.shape.fields.map((field): FieldNode => ({
      ...field,
      references: field.written?.flatMap((written) => {
        try {
          return [resolver.resolve(node, field, written)];
        } catch (thrown) {
          if (!(thrown instanceof InvalidReference)) throw thrown;
          const message = `@references on ${field.name}: ${thrown.message}`;
          findings.set(`${field.at?.path} ${field.at?.index} ${message}`, {
            code: "invalid-reference",
            message,
            help: thrown.help,
            at: field.at,
            tag: "references",
          });
          return [];
        }
      }),
    }));
    node.shape = { ...node.shape, fields };
  }
  return [...findings.values()].sort((a, b) => a.message < b.message ? -1 : 1);
}

const requiredArguments = (node: FunctionNode): MemberNode[] =>
  node.parameters.flatMap(argumentsOf).filter(({ name, type }) =>
    type.shape.kind !== "nullable" && !node.tags.presets?.some(({ argument }) => argument === name)
  );

const isKey = ({ tags: { key } }: FunctionNode, column: string): boolean => key?.length === 1 && key[0] === column;

class ReferenceResolver {
  /** Field and relationship names in use, by type. */
  readonly #taken = new Map<unknown, Set<string>>();

  constructor(readonly functions: readonly FunctionNode[]) {}

  resolve(source: TypeNode, field: FieldNode, written: ReferenceTag): Reference {
    const { form, subgraph, inverse, inverseType } = written;
    if (scalarIdentityOf(field.type) === undefined) fail("only a field that holds one scalar can refer to something");
    const name = written.name ?? legalName(field.name.replace(/(?<=.)(?:_id|Id|ID|_key)$/, ""));
    if (form === "model") {
      if (inverse && !inverseType) {
        fail("the inverse must name the model's type", `write: inverse TypeName.${inverse}`);
      }
      const to = { kind: form, name: written.target, member: written.member!, subgraph };
      const back = this.#inverse(source, field, written, inverseType);
      return { name: this.#claim(source, name), to, many: written.many, inverse: back };
    }
    const target = this.#target(written);
    if (target.tags.responseHeaders) {
      fail(
        `${target.name} has @responseheaders, and the engine cannot follow a relationship from a collection to such a query`,
        "refer to a query without the tag",
      );
    }
    const row = rowNodeOf(target);
    const [noun, members] = form === "column"
      ? ["column", fieldNodesOf(row)]
      : ["argument", target.parameters.flatMap(argumentsOf)];
    const member = written.member ??
      (target.tags.key?.length === 1
        ? target.tags.key[0]!
        : fail(`${target.name} has no @key of one column`, `name the column: ${target.name}.id`));
    const other = members.find(({ name }) => name === member) ??
      fail(`${target.name} has no ${noun} "${member}"${suggestion(member, members.map(({ name }) => name))}`);
    if (scalarIdentityOf(other.type) !== scalarIdentityOf(field.type)) {
      fail(
        `its type is not that of the ${noun} ${member} of ${target.name}`,
        "give both the same type; for an enum or a brand, by one alias",
      );
    }
    if (form === "argument" && target.tags.presets?.some(({ argument }) => argument === member)) {
      fail(
        `the argument ${member} of ${target.name} is a @preset, which only the session may fill`,
        "name another argument",
      );
    }
    if (form === "argument" && inverse) fail("a reference to an argument has no inverse");
    const back = this.#inverse(source, field, written, row);
    const many = row !== undefined && (written.many || form === "argument" || !isKey(target, member));
    return { name: this.#claim(source, name), to: { kind: form, name: target.name, member }, many, inverse: back };
  }

  #target({ form, target: name }: ReferenceTag): FunctionNode {
    const fit = this.functions.filter(({ tags }) => tags.collection || (form === "argument" && tags.pure));
    const found = fit.find((node) => node.name === name);
    if (found) return found;
    const isQuery = this.functions.some((node) => node.name === name && node.tags.pure);
    const wanted = form === "argument" ? "query or collection" : "collection";
    return fail(
      `there is no ${wanted} "${name}"${suggestion(name, fit.map((node) => node.name))}`,
      isQuery ? `for a query, name its argument: ${name}(id)` : undefined,
    );
  }

  /** `owner` receives the inverse. Derived row types, such as a `Pick`, inherit the tag but get no inverse. */
  #inverse(
    source: TypeNode,
    field: FieldNode,
    { inverse: name, inverseType: type }: ReferenceTag,
    owner: unknown,
  ): Reference["inverse"] {
    if (name === undefined) return undefined;
    const isSame = ({ at }: FieldNode): boolean => isSameNode(at, field.at);
    const holders = this.functions.filter((node) =>
      rowNodeOf(node) === source || fieldNodesOf(rowNodeOf(node)).some(isSame)
    );
    const open = holders.filter((node) => requiredArguments(node).length === 0);
    const best = [open.filter((node) => node.name === name), open.filter(({ tags }) => tags.key), open]
      .find((nodes) => nodes.length > 0);
    const collection = best?.find((node) => rowNodeOf(node) === source);
    if (collection) {
      const many = !isKey(collection, field.name);
      return { name: this.#claim(owner, name), collection: collection.name, many, type };
    }
    if (holders.some((node) => rowNodeOf(node) !== source)) return undefined;
    return fail("an inverse leads to a collection of this type that needs no argument, and there is none");
  }

  #claim(owner: unknown, name: string): string {
    const taken = this.#taken.get(owner) ??
      new Set(typeof owner === "string" ? [] : fieldNodesOf(owner as TypeNode).map((field) => legalName(field.name)));
    if (taken.has(name)) fail(`the name "${name}" is taken on its type`, "choose another after as, or after inverse");
    this.#taken.set(owner, taken.add(name));
    return name;
  }
}
