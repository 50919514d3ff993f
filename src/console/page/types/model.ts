// The schema as nodes and edges.
import type { Definition, Manifest, Member, Type } from "../../../manifest/types.ts";
import { childrenOf, innermost } from "../../../manifest/walk.ts";
import { KINDS } from "../format.ts";
import type { GraphEdge, GraphNode } from "../parts/graph.tsx";
import { href } from "../route.ts";

export interface Model {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

/** A node's id is its address. */
export const idOf = (kind: string, name: string): string => href(["types", kind, name]);

const kindOf = ({ kind }: Definition): string => kind === "variants" ? "tagged union" : kind;

export function modelOf({ functions, types }: Manifest): Model {
  const node = (kind: string, title: string, note: string, tone: string): GraphNode => ({
    id: idOf(kind, title),
    href: idOf(kind, title),
    title,
    note,
    tone,
  });
  const nodes = new Map([
    ...functions.map(({ name, kind }) => node("function", name, KINDS[kind], KINDS[kind])),
    ...Object.entries(types).map(([name, definition]) => node("type", name, kindOf(definition), "faint")),
  ].map((node) => [node.id, node]));
  const edges = new Map<string, GraphEdge>();
  const join = (from: string, to: string, label: string, isDashed: boolean): void => {
    const key = `${from} ${to} ${isDashed}`;
    const before = edges.get(key)?.label;
    if (nodes.has(to)) edges.set(key, { from, to, isDashed, label: before ? `${before}, ${label}` : label });
  };
  const use = (from: string, type: Type, label: string): void => {
    const inner = innermost(type);
    if (inner.kind === "predicate") use(from, inner.row, label);
    else if (inner.kind === "named") join(from, idOf("type", inner.name), label, false);
  };
  const useAll = (from: string, members: readonly Member[]): void =>
    members.forEach(({ name, type }) => use(from, type, name));
  for (const spec of functions) {
    use(idOf("function", spec.name), spec.result, "returns");
    useAll(idOf("function", spec.name), spec.arguments);
  }
  for (const [name, definition] of Object.entries(types)) {
    const from = idOf("type", name);
    if (definition.kind !== "object" && definition.kind !== "variants") {
      for (const type of childrenOf(definition)) use(from, type, "");
      continue;
    }
    useAll(from, definition.fields.flatMap((field) => [field, ...field.computed?.arguments ?? []]));
    for (const { name, to, inverse } of definition.fields.flatMap(({ references = [] }) => references)) {
      const target = idOf(to.kind === "model" ? "model" : "function", to.name);
      if (to.kind === "model") {
        nodes.set(target, { id: target, href: from, title: to.name, note: "another connector's model", tone: "faint" });
      }
      join(from, target, inverse ? `${name} ⇄ ${inverse.name}` : name, true);
    }
  }
  return { nodes: [...nodes.values()], edges: [...edges.values()] };
}

const MOST_AT_ONCE = 25;

/** The node that the page opens at: none for a schema that is drawn whole, and otherwise the most used. */
export function startOf({ edges, nodes }: Model): string | undefined {
  if (nodes.length <= MOST_AT_ONCE) return undefined;
  const ends = [...Map.groupBy(edges.flatMap(({ from, to }) => [from, to]), (id) => id)];
  return ends.sort((a, b) => b[1].length - a[1].length)[0]?.[0] ?? nodes[0]!.id;
}

/** What is drawn on each side of a node. With more, a drawing is no longer read at a glance. */
const MOST_BESIDE = 11;

/** A node with its nearest neighbours, and the number of those that are left out. */
export function around(model: Model, id: string): Model & { hidden: number } {
  const sides = [
    model.edges.filter(({ to }) => to === id),
    model.edges.filter(({ from, to }) => from === id && to !== id),
  ];
  const edges = sides.flatMap((side) => side.slice(0, MOST_BESIDE));
  const shown = new Set([id, ...edges.flatMap(({ from, to }) => [from, to])]);
  return { nodes: model.nodes.filter(({ id }) => shown.has(id)), edges, hidden: sides.flat().length - edges.length };
}
