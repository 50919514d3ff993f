import { ObjectFlags, SymbolFlags, type Type, TypeFormatFlags } from "typescript/async";
import { declaredComment } from "../tags/comments.ts";
import { type Label, nonNullNode, type Shape, type TypeNode } from "./graph.ts";
import type { TypeLabeler } from "./labels.ts";
import type { Sources } from "../program/sources.ts";
import { readTags } from "../tags/tags.ts";

/** Counts only types that no other function has introduced. */
const MAX_TYPES_PER_FUNCTION = 10_000;
const MAX_NESTED_INSTANCES = 48;
/** This many nested instances, each printed longer than the last, suggest infinite expansion. */
const GROWING_INSTANCES = 6;
/** Some growth is allowed per function, since a type that counts up to a limit does terminate. */
const MAX_GROWING_TYPES = 32;
/** A growing type that prints this long is exponential, and would soon crash the compiler. */
const MAX_GROWING_TYPE_LENGTH = 10_000;

const INFINITE: Shape = { kind: "problem", code: "infinite-type", what: "a type that grows without end" };
const TOO_LARGE: Shape = {
  ...INFINITE,
  what: `beyond the ${MAX_TYPES_PER_FUNCTION} types that one function may use`,
};

interface TypePath {
  readonly type?: Type;
  readonly node?: TypeNode;
  /** The declaration that the type is an instance of. */
  readonly generic?: number;
  /** Whether it is declared with no type arguments; found out when first needed. */
  isFixed?: Promise<boolean>;
  readonly parent?: TypePath;
  readonly budget: { left: number; growing: number };
}

export type TypeClassifier = (type: Type, visitor: Visitor) => Promise<Shape>;

export interface Visitor {
  readonly sources: Sources;
  /** The node for a child type. Its shape is filled in later, so do not read it yet. */
  readonly node: (type: Type) => TypeNode;
  /** Like `node`, with a fallback label for a type that the user did not name. */
  readonly labelled: (type: Type, label: Label) => TypeNode;
}

/**
 * Builds the type graph. Compiler requests made in one tick are batched into one round trip, so child types are
 * explored concurrently and never awaited.
 */
export class TypeExplorer {
  readonly #nodes = new Map<number, TypeNode>();
  readonly #pending: Promise<void>[] = [];
  readonly #hints: [TypeNode, Label][] = [];
  readonly #infinite = new Set<TypeNode>();
  /** Labels of aliases such as `type Json = … | null`, which the compiler drops with the null. */
  readonly #nullables: [TypeNode, Label][] = [];

  constructor(readonly sources: Sources, readonly labels: TypeLabeler, readonly classify: TypeClassifier) {}

  /** Creates a visitor, by default with a new per-function budget. */
  visit(path: TypePath = { budget: { left: MAX_TYPES_PER_FUNCTION, growing: MAX_GROWING_TYPES } }): Visitor {
    const node = (type: Type): TypeNode => this.#node(type, path);
    const labelled = (type: Type, label: Label): TypeNode => (this.#hints.push([node(type), label]), node(type));
    return { sources: this.sources, node, labelled };
  }

  async settled(): Promise<void> {
    while (this.#pending.length > 0) await Promise.all(this.#pending.splice(0));
    for (const node of this.#infinite) node.shape = INFINITE;
    for (const [node, label] of this.#nullables.sort(([, a], [, b]) => a.plain < b.plain ? -1 : 1)) {
      if (nonNullNode(node).shape.kind === "union") nonNullNode(node).label ??= label;
    }
    for (const [node, label] of this.#hints.sort(([, a], [, b]) => a.plain < b.plain ? 1 : -1)) {
      if (nonNullNode(node).origin === undefined) nonNullNode(node).label = label;
    }
  }

  #node(type: Type, parent: TypePath): TypeNode {
    const known = this.#nodes.get(type.id);
    if (known) return known;
    if (parent.budget.left-- <= 0) return { shape: TOO_LARGE };
    const node: TypeNode = { shape: INFINITE, typeId: type.id };
    this.#nodes.set(type.id, node);
    const filled = this.#fill(node, type, parent);
    filled.catch(() => {}); // `settled` reports it, but may come to it only later.
    this.#pending.push(filled);
    return node;
  }

  async #fill(node: TypeNode, type: Type, parent: TypePath): Promise<void> {
    const isComposite = type.isObjectType() || type.isUnionType() || type.isIntersectionType();
    const [alias, symbol] = isComposite ? await Promise.all([type.getAliasSymbol(), type.getSymbol()]) : [];
    const path: TypePath = { type, node, generic: (alias ?? symbol)?.id, parent, budget: parent.budget };
    if (await this.#grows(path)) return;
    const [shape, className] = await Promise.all([this.classify(type, this.visit(path)), this.#classOf(type)]);
    Object.assign(node, { shape, className: className ?? (shape.kind === "scalar" ? shape.instanceOf : undefined) });
    const outer = alias && node.shape.kind === "nullable" ? await this.labels.labelOf(type) : undefined;
    if (outer) this.#nullables.push([node, outer]);
    if (!["object", "enum", "brand", "union", "tuple", "map"].includes(node.shape.kind)) return;

    const [label, declaration] = await Promise.all([this.labels.labelOf(type), this.labels.declarationOf(type)]);
    const at = (declaration?.symbol ?? symbol)?.declarations[0];
    node.label = label;
    node.origin = this.sources.isOwn(at) ? this.sources.originOf(at) : undefined;
    if (!declaration || this.sources.isPlatform(at) || (!label && !this.sources.isOwn(at))) return;
    const comment = await declaredComment(declaration.symbol, this.sources);
    const { tags, findings } = readTags(comment, "type", at);
    node.docs = { description: comment.description, deprecated: tags.deprecated };
    if (this.sources.isOwn(at)) node.findings = findings;
  }

  /** Ignores built-in and library classes, which are either scalars or rejected. */
  async #classOf(type: Type): Promise<string | undefined> {
    if (type.isIntersectionType()) {
      return (await Promise.all((await type.getTypes()).map((part) => this.#classOf(part)))).find(Boolean);
    }
    const isInstance = type.isObjectType() && type.objectFlags & (ObjectFlags.Class | ObjectFlags.Reference);
    const symbol = isInstance ? await type.getSymbol() : undefined;
    if (!symbol || !(symbol.flags & SymbolFlags.Class) || this.sources.libraryName(symbol)) return undefined;
    return this.sources.isPlatform(symbol.declarations[0]) ? undefined : symbol.name;
  }

  async #grows(path: TypePath): Promise<boolean> {
    const instances = await this.#instances(path);
    if (instances.length < GROWING_INSTANCES) return false;
    const texts = await Promise.all(
      instances.slice(0, GROWING_INSTANCES).map(({ type }) =>
        this.sources.checker.typeToString(type!, undefined, TypeFormatFlags.NoTruncation)
      ),
    );
    // Nested arrays do not indicate growth.
    if (texts.every((text) => text.endsWith("[]"))) return false;
    const isGrowing = texts.every((text, i) => i === 0 || text.length < texts[i - 1]!.length);
    const grows = instances.length > MAX_NESTED_INSTANCES ||
      (isGrowing && (path.budget.growing-- <= 0 || texts[0]!.length > MAX_GROWING_TYPE_LENGTH));
    if (grows) this.#infinite.add(instances.at(-1)!.node!);
    return grows;
  }

  /** Instances of the same generic type on the path, innermost first; empty if too few to matter. */
  async #instances(path: TypePath): Promise<TypePath[]> {
    const steps: TypePath[] = [];
    for (let step: TypePath | undefined = path; step?.type; step = step.parent) steps.push(step);
    const isInstance = (step: TypePath): boolean => path.generic !== undefined && step.generic === path.generic;
    if (steps.filter(isInstance).length < GROWING_INSTANCES) return [];
    // A non-generic declared type is visited once, so infinite expansion cannot pass through it.
    const instances: TypePath[] = [];
    for (const step of steps) {
      if (isInstance(step)) instances.push(step);
      if (await (step.isFixed ??= this.labels.declarationOf(step.type!).then((found) => found?.parts.length === 0))) {
        break;
      }
    }
    return instances;
  }
}
