import { ObjectFlags, SymbolFlags, type Type, TypeFormatFlags } from "typescript/async";
import { declaredComment } from "../tags/comments.ts";
import { nonNullNode, type TypeLabel, type TypeNode, type TypeShape } from "./graph.ts";
import type { TypeLabeler } from "./labels.ts";
import type { ProgramSources } from "../program/sources.ts";
import { readTags } from "../tags/tags.ts";

/** Types that one function may bring in, beyond those that others have. */
const MAX_TYPES_PER_FUNCTION = 10_000;
/** Instances of one generic type inside each other. */
const MAX_NESTED_INSTANCES = 48;
/** This many instances in a row, each written longer than the last, are suspected of going on for ever. */
const GROWING_INSTANCES = 6;
/** Suspects that one function may bring in, since a type that counts up to a limit grows for a while and then ends. */
const MAX_GROWING_TYPES = 32;
/** A suspect that takes this many characters to write is doubling, and the compiler would not survive many more. */
const MAX_GROWING_TYPE_LENGTH = 10_000;

const INFINITE: TypeShape = { kind: "problem", code: "infinite-type", what: "a type that grows without end" };
const TOO_LARGE: TypeShape = {
  ...INFINITE,
  what: `beyond the ${MAX_TYPES_PER_FUNCTION} types that one function may use`,
};

/** The way by which exploration came to a type. */
interface TypePath {
  readonly type?: Type;
  readonly node?: TypeNode;
  /** The declaration that the type is an instance of. */
  readonly generic?: number;
  /** Whether it is declared with no type arguments; found out when first needed. */
  isFixed?: Promise<boolean>;
  readonly parent?: TypePath;
  readonly budget: { left: number; suspects: number };
}

export type TypeClassifier = (type: Type, visit: TypeVisitor) => Promise<TypeShape>;

/** What classifying one type has at hand. */
export interface TypeVisitor {
  readonly sources: ProgramSources;
  /** The node of a part. It is filled in later, so its shape cannot be read yet. */
  readonly node: (type: Type) => TypeNode;
  /** The same, with a label for the case that no declaration of the user's names the type. */
  readonly labelled: (type: Type, label: TypeLabel) => TypeNode;
}

/**
 * Turns the compiler's types into nodes. Every question to the compiler is a round trip, and questions asked in the
 * same turn travel together, so all parts of a type are explored at once and nothing waits for a part.
 */
export class TypeExplorer {
  readonly #nodes = new Map<number, TypeNode>();
  readonly #pending: Promise<void>[] = [];
  readonly #hints: [TypeNode, TypeLabel][] = [];
  /** Where endless growth starts, which is the place to report. */
  readonly #endless = new Set<TypeNode>();
  /** Of aliases such as `type Json = … | null`, whose name the compiler drops with the null. */
  readonly #nullables: [TypeNode, TypeLabel][] = [];

  constructor(readonly sources: ProgramSources, readonly labels: TypeLabeler, readonly classify: TypeClassifier) {}

  /** A start for one function's types. */
  visit(trail: TypePath = { budget: { left: MAX_TYPES_PER_FUNCTION, suspects: MAX_GROWING_TYPES } }): TypeVisitor {
    const node = (type: Type): TypeNode => this.#node(type, trail);
    const labelled = (type: Type, label: TypeLabel): TypeNode => (this.#hints.push([node(type), label]), node(type));
    return { sources: this.sources, node, labelled };
  }

  /** Waits until every node has its shape. */
  async settled(): Promise<void> {
    while (this.#pending.length > 0) await Promise.all(this.#pending.splice(0));
    for (const node of this.#endless) node.shape = INFINITE;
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
    const node: TypeNode = { shape: INFINITE };
    this.#nodes.set(type.id, node);
    const filled = this.#fill(node, type, parent);
    filled.catch(() => {}); // `settled` reports it, but may come to it only later.
    this.#pending.push(filled);
    return node;
  }

  async #fill(node: TypeNode, type: Type, parent: TypePath): Promise<void> {
    const isComposite = type.isObjectType() || type.isUnionType() || type.isIntersectionType();
    const [alias, symbol] = isComposite ? await Promise.all([type.getAliasSymbol(), type.getSymbol()]) : [];
    const trail: TypePath = { type, node, generic: (alias ?? symbol)?.id, parent, budget: parent.budget };
    if (await this.#grows(trail)) return;
    const [shape, className] = await Promise.all([this.classify(type, this.visit(trail)), this.#classOf(type)]);
    Object.assign(node, { shape, className });
    const outer = alias && node.shape.kind === "nullable" ? await this.labels.labelOf(type) : undefined;
    if (outer) this.#nullables.push([node, outer]);
    if (!["object", "enum", "brand", "union", "tuple", "map"].includes(node.shape.kind)) return;

    const [label, declaration] = await Promise.all([this.labels.labelOf(type), this.labels.declarationOf(type)]);
    const at = (declaration?.symbol ?? symbol)?.declarations[0];
    node.label = label;
    node.origin = this.sources.isOwn(at) ? this.sources.originOf(at) : undefined;
    if (!declaration || this.sources.isPlatform(at) || (!label && !this.sources.isOwn(at))) return;
    const comment = await declaredComment(declaration.symbol, this.sources);
    const { tags, remarks } = readTags(comment, "type", at);
    node.docs = { description: comment.description, deprecated: tags.deprecated };
    if (this.sources.isOwn(at)) node.remarks = remarks;
  }

  /** The platform's classes and the product's are either scalars or refused. */
  async #classOf(type: Type): Promise<string | undefined> {
    if (type.isIntersectionType()) {
      return (await Promise.all((await type.getTypes()).map((part) => this.#classOf(part)))).find(Boolean);
    }
    const isInstance = type.isObjectType() && type.objectFlags & (ObjectFlags.Class | ObjectFlags.Reference);
    const symbol = isInstance ? await type.getSymbol() : undefined;
    if (!symbol || !(symbol.flags & SymbolFlags.Class) || this.sources.libraryName(symbol)) return undefined;
    return this.sources.isPlatform(symbol.declarations[0]) ? undefined : symbol.name;
  }

  async #grows(trail: TypePath): Promise<boolean> {
    const instances = await this.#instances(trail);
    if (instances.length < GROWING_INSTANCES) return false;
    const texts = await Promise.all(
      instances.slice(0, GROWING_INSTANCES).map(({ type }) =>
        this.sources.checker.typeToString(type!, undefined, TypeFormatFlags.NoTruncation)
      ),
    );
    // Arrays of different types inside each other are no sign of anything.
    if (texts.every((text) => text.endsWith("[]"))) return false;
    const isSuspect = texts.every((text, i) => i === 0 || text.length < texts[i - 1]!.length);
    const grows = instances.length > MAX_NESTED_INSTANCES ||
      (isSuspect && (trail.budget.suspects-- <= 0 || texts[0]!.length > MAX_GROWING_TYPE_LENGTH));
    if (grows) this.#endless.add(instances.at(-1)!.node!);
    return grows;
  }

  /** The instances of the trail's own generic type on it, innermost first, if there are enough to matter. */
  async #instances(trail: TypePath): Promise<TypePath[]> {
    const steps: TypePath[] = [];
    for (let step: TypePath | undefined = trail; step?.type; step = step.parent) steps.push(step);
    const isInstance = (step: TypePath): boolean => trail.generic !== undefined && step.generic === trail.generic;
    if (steps.filter(isInstance).length < GROWING_INSTANCES) return [];
    // A declared type with no type arguments is met only once, so no endless growth passes through it.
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
