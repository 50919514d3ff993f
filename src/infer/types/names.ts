// Names types once all are known. No name depends on the order of exports or on where the checkout is.
import { legalName } from "../../base/graphql_name.ts";
import { SCALARS } from "../../manifest/scalars.ts";
import { edgesOf, isJsonScalar, type Label, reachableNodes, type TypeNode } from "./graph.ts";

/** A use of a type, and the name that an anonymous type gets from it. */
export interface TypeUse {
  readonly node: TypeNode;
  readonly name: string;
  readonly origin: string | undefined;
}

const GRAPHQL_NAMES = ["String", "Float", "Boolean", "Int", "ID", "Query", "Mutation", "Subscription"];
/** Includes the scalars that the Node.js connector reserves. */
const RESERVED_NAMES = [...GRAPHQL_NAMES, "Int64", "BigInt", "DateTime", "JSON"];

export function needsName({ shape }: TypeNode): boolean {
  return ["object", "variants", "enum", "brand", "union", "tuple", "map"].includes(shape.kind);
}

const shortestFirst = (a: string, b: string): number => a.length - b.length || (a < b ? -1 : a > b ? 1 : 0);

/** `reserved` holds names that are already decided. */
export function nameTypes(
  uses: readonly TypeUse[],
  reserved: ReadonlyMap<TypeNode, string> = new Map(),
): Map<TypeNode, string> {
  const nodes = [...reachableNodes(uses.map((use) => use.node))];
  const labels = labelAll(nodes, uses);
  const sites = nameByUse(uses, new Map());
  const published = publishedTypes(uses);
  const scalars = nodes.flatMap(({ shape }) => shape.kind === "scalar" ? [SCALARS[shape.scalar].name] : []);
  const taken = new Set([...RESERVED_NAMES, ...scalars, ...reserved.values()]);
  const names = new Map(reserved);
  const assign = (node: TypeNode, name: string): void => void (taken.add(name), names.set(node, name));

  /** Assigns each node its candidate name unless that is contested, and returns the rest. */
  const assignAll = (group: TypeNode[], candidate: (node: TypeNode) => string): TypeNode[] => {
    for (const [name, rivals] of Map.groupBy(group, (node) => legalName(candidate(node)))) {
      const strong = rivals.length > 1 ? rivals.filter((node) => !labels.get(node)!.weak) : rivals;
      if (strong.length === 1 && !taken.has(name)) assign(strong[0]!, name);
    }
    return group.filter((node) => !names.has(node));
  };
  // Types inside JSON scalars are not in the schema, so published types choose their names first.
  for (const inSchema of [true, false]) {
    let left = nodes.filter((node) => needsName(node) && !names.has(node) && published.has(node) === inSchema);
    left = assignAll(left, (node) => labels.get(node)!.plain);
    left = assignAll(left, (node) => labels.get(node)!.qualified);
    left = assignAll(left, (node) => sites.get(node)!.plain);
    for (const node of left.sort((a, b) => shortestFirst(sites.get(a)!.qualified, sites.get(b)!.qualified))) {
      const base = legalName(labels.get(node)!.plain);
      let count = 2;
      while (taken.has(`${base}${count}`)) count++;
      assign(node, `${base}${count}`);
    }
  }
  return names;
}

/** A type that is both the field of a declared type and a function's parameter or result is named after the field. */
function labelAll(nodes: readonly TypeNode[], uses: readonly TypeUse[]): Map<TypeNode, Label> {
  const declared = nodes.filter((node) => needsName(node) && node.label);
  // Resolve weak labels first, so that child names build on the final one.
  const strong = new Set(declared.flatMap(({ label }) => label!.weak ? [] : [label!.plain]));
  const resolve = (label: Label): Label =>
    label.weak && strong.has(label.plain) ? { ...label, plain: label.qualified } : label;
  const labels = new Map(declared.map((node) => [node, resolve(node.label!)]));
  nameByUse(declared.flatMap((node) => usesIn(node, labels.get(node)!.plain, node.origin)), labels);
  return nameByUse(uses, labels);
}

function usesIn(node: TypeNode, name: string, origin: string | undefined): TypeUse[] {
  return edgesOf(node).map((edge) => ({ node: edge.to, name: name + edge.suffix, origin: node.origin ?? origin }));
}

/** Labels each type after its nearest use, breadth first. The shortest name wins a tie. */
function nameByUse(uses: readonly TypeUse[], labels: Map<TypeNode, Label>): Map<TypeNode, Label> {
  for (let level = uses; level.length > 0;) {
    const next: TypeUse[] = [];
    for (const use of level.toSorted((a, b) => shortestFirst(a.name, b.name))) {
      const node = namedNodeIn(use.node);
      if (!node || labels.has(node)) continue;
      const origin = node.origin ?? use.origin;
      labels.set(node, { plain: use.name, qualified: origin ? `${origin}_${use.name}` : use.name });
      next.push(...usesIn(node, use.name, use.origin));
    }
    level = next;
  }
  return labels;
}

/** The type inside any lists, promises and nullables, if it needs a name. */
function namedNodeIn(node: TypeNode): TypeNode | undefined {
  const { shape } = node;
  if (shape.kind === "predicate") return namedNodeIn(shape.row);
  if (shape.kind === "nullable" || shape.kind === "array" || shape.kind === "promise") return namedNodeIn(shape.of);
  return needsName(node) ? node : undefined;
}

export function publishedTypes(uses: readonly TypeUse[]): Set<TypeNode> {
  const nodes = new Set(uses.map((use) => use.node));
  for (const node of nodes) {
    if (isJsonScalar(node)) continue;
    const variants = node.shape.kind === "variants" ? node.shape.variants.map((variant) => variant.of) : [];
    for (const { to } of edgesOf(node)) if (!variants.includes(to)) nodes.add(to);
  }
  return nodes;
}
