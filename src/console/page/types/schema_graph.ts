import type { Definition, Manifest, Member, Type } from "../../../manifest/types.ts";
import { childTypesOf, innermostType } from "../../../manifest/walk.ts";
import type { GraphEdge, GraphNode } from "../components/graph.tsx";
import { KIND_LABELS } from "../format.ts";
import { href } from "../location.ts";

export interface SchemaGraph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

/** A node's id is its URL fragment. */
export const nodeId = (kind: string, name: string): string => href(["types", kind, name]);

const kindOf = ({ kind }: Definition): string => kind === "variants" ? "tagged union" : kind;

export function buildSchemaGraph({ functions, types }: Manifest): SchemaGraph {
  const node = (kind: string, title: string, note: string, tone: string): GraphNode => ({
    id: nodeId(kind, title),
    href: nodeId(kind, title),
    title,
    note,
    tone,
  });
  const nodes = new Map([
    ...functions.map(({ name, kind }) => node("function", name, KIND_LABELS[kind], KIND_LABELS[kind])),
    ...Object.entries(types).map(([name, definition]) => node("type", name, kindOf(definition), "faint")),
  ].map((node) => [node.id, node]));
  const edges = new Map<string, GraphEdge>();
  const join = (from: string, to: string, label: string, isDashed: boolean): void => {
    const key = `${from} ${to} ${isDashed}`;
    const before = edges.get(key)?.label;
    if (nodes.has(to)) edges.set(key, { from, to, isDashed, label: before ? `${before}, ${label}` : label });
  };
  const use = (from: string, type: Type, label: string): void => {
    const inner = innermostType(type);
    if (inner.kind === "predicate") use(from, inner.row, label);
    else if (inner.kind === "named") join(from, nodeId("type", inner.name), label, false);
  };
  const useAll = (from: string, members: readonly Member[]): void =>
    members.forEach(({ name, type }) => use(from, type, name));
  for (const spec of functions) {
    use(nodeId("function", spec.name), spec.result, "returns");
    useAll(nodeId("function", spec.name), spec.arguments);
  }
  for (const [name, definition] of Object.entries(types)) {
    const from = nodeId("type", name);
    if (definition.kind !== "object" && definition.kind !== "variants") {
      for (const type of childTypesOf(definition)) use(from, type, "");
      continue;
    }
    useAll(from, definition.fields.flatMap((field) => [field, ...field.computed?.arguments ?? []]));
    for (const { name, to, inverse } of definition.fields.flatMap(({ references = [] }) => references)) {
      const target = nodeId(to.kind === "model" ? "model" : "function", to.name);
      if (to.kind === "model") {
        nodes.set(target, { id: target, href: from, title: to.name, note: "another connector's model", tone: "faint" });
      }
      join(from, target, inverse ? `${name} ⇄ ${inverse.name}` : name, true);
    }
  }
  return { nodes: [...nodes.values()], edges: [...edges.values()] };
}

const MAX_NODES = 25;

/** The most connected node, or none for a schema small enough to draw whole. */
export function findStartNode({ edges, nodes }: SchemaGraph): string | undefined {
  if (nodes.length <= MAX_NODES) return undefined;
  const ends = [...Map.groupBy(edges.flatMap(({ from, to }) => [from, to]), (id) => id)];
  return ends.sort((a, b) => b[1].length - a[1].length)[0]?.[0] ?? nodes[0]!.id;
}

/** The incoming edges drawn for a node, and likewise the outgoing. */
const MAX_NEIGHBOURS = 11;

/** A node with its nearest neighbours, and the number of those that are left out. */
export function neighbourhood(model: SchemaGraph, id: string): SchemaGraph & { hidden: number } {
  const sides = [
    model.edges.filter(({ to }) => to === id),
    model.edges.filter(({ from, to }) => from === id && to !== id),
  ];
  const edges = sides.flatMap((side) => side.slice(0, MAX_NEIGHBOURS));
  const shown = new Set([id, ...edges.flatMap(({ from, to }) => [from, to])]);
  return { nodes: model.nodes.filter(({ id }) => shown.has(id)), edges, hidden: sides.flat().length - edges.length };
}
