import { type Type, TypeFormatFlags } from "typescript/async";
import { type Label, present, type Shape, type TypeNode } from "./graph.ts";
import type { Labels } from "./labels.ts";
import type { Sources } from "./sources.ts";
import { commentOf, readTags } from "./tags.ts";

/** Types that one function may bring in, beyond those that others have. */
export const MAX_TYPES_PER_FUNCTION = 10_000;
/** Instances of one generic type inside each other. */
const MOST_NESTED_INSTANCES = 48;
/** This many instances in a row, each written with more parts than the last, will go on for ever. */
const GROWING_INSTANCES = 6;

/** The way by which exploration came to a type. */
export interface Trail {
  readonly type?: Type;
  /** The declaration that the type is an instance of. */
  readonly generic?: number;
  readonly parent?: Trail;
  readonly budget: { left: number };
}

export type Classify = (type: Type, visit: Visit) => Promise<Shape>;

/** What classifying one type has at hand. */
export interface Visit {
  readonly sources: Sources;
  /** The node of a part. It is filled in later, so its shape cannot be read yet. */
  readonly node: (type: Type) => TypeNode;
  /** The same, with a label for the case that no declaration of the user's names the type. */
  readonly labelled: (type: Type, label: Label) => TypeNode;
}

/**
 * Turns the compiler's types into nodes. Every question to the compiler is a round trip, and questions asked in the
 * same turn travel together, so all parts of a type are explored at once and nothing waits for a part.
 */
export class Explorer {
  readonly #nodes = new Map<number, TypeNode>();
  readonly #pending: Promise<void>[] = [];
  readonly #hints: [TypeNode, Label][] = [];

  constructor(readonly sources: Sources, readonly labels: Labels, readonly classify: Classify) {}

  /** A start for one function's types. */
  visit(trail: Trail = { budget: { left: MAX_TYPES_PER_FUNCTION } }): Visit {
    const node = (type: Type): TypeNode => this.#node(type, trail);
    const labelled = (type: Type, label: Label): TypeNode => (this.#hints.push([node(type), label]), node(type));
    return { sources: this.sources, node, labelled };
  }

  /** Waits until every node has its shape. */
  async settled(): Promise<void> {
    while (this.#pending.length > 0) await Promise.all(this.#pending.splice(0));
    for (const [node, label] of this.#hints.sort(([, a], [, b]) => a.plain < b.plain ? 1 : -1)) {
      if (present(node).origin === undefined) present(node).label = label;
    }
  }

  #node(type: Type, parent: Trail): TypeNode {
    const known = this.#nodes.get(type.id);
    if (known) return known;
    const node: TypeNode = { shape: { kind: "problem", code: "infinite-type", what: "a type that grows without end" } };
    if (parent.budget.left-- <= 0) return node;
    this.#nodes.set(type.id, node);
    const filled = this.#fill(node, type, parent);
    filled.catch(() => {}); // `settled` reports it, but may come to it only later.
    this.#pending.push(filled);
    return node;
  }

  async #fill(node: TypeNode, type: Type, parent: Trail): Promise<void> {
    const isComposite = type.isObjectType() || type.isUnionType() || type.isIntersectionType();
    const [alias, symbol] = isComposite ? await Promise.all([type.getAliasSymbol(), type.getSymbol()]) : [];
    const trail: Trail = { type, generic: (alias ?? symbol)?.id, parent, budget: parent.budget };
    if (await this.#grows(trail)) return;
    node.shape = await this.classify(type, this.visit(trail));
    if (!["object", "enum", "brand", "union", "tuple", "map"].includes(node.shape.kind)) return;

    const [label, declaration] = await Promise.all([this.labels.labelOf(type), this.labels.declarationOf(type)]);
    const at = (declaration?.symbol ?? symbol)?.declarations[0];
    node.label = label;
    node.origin = this.sources.isOwn(at) ? this.sources.originOf(at) : undefined;
    if (!declaration || this.sources.isPlatform(at) || (!label && !this.sources.isOwn(at))) return;
    const comment = await commentOf(declaration.symbol, this.sources.checker);
    const { tags, remarks } = readTags(comment, "type", at);
    node.docs = { description: comment.description, deprecated: tags.deprecated };
    if (this.sources.isOwn(at)) node.remarks = remarks;
  }

  async #grows(trail: Trail): Promise<boolean> {
    if (trail.generic === undefined) return false;
    const instances: Type[] = [];
    for (let step: Trail | undefined = trail; step; step = step.parent) {
      if (step.generic === trail.generic) instances.push(step.type!);
    }
    if (instances.length < GROWING_INSTANCES) return false;
    const texts = await Promise.all(
      instances.slice(0, GROWING_INSTANCES).map((type) =>
        this.sources.checker.typeToString(type, undefined, TypeFormatFlags.NoTruncation)
      ),
    );
    // Arrays of different types inside each other are no sign of anything.
    if (texts.every((text) => text.endsWith("[]"))) return false;
    const sizes = texts.map((text) => text.replace(/[\w$]/g, "").length);
    return instances.length > MOST_NESTED_INSTANCES || sizes.every((size, i) => i === 0 || size < sizes[i - 1]!);
  }
}
