import { SCALARS } from "../../manifest/scalars.ts";
import { edgesOf, reachableNodes, type TypeNode } from "../types/graph.ts";
import { needsName } from "../types/names.ts";
import { isStructurallyEqual } from "../types/variants.ts";

/**
 * Gives the nodes that `roots` reach the names in `byTypeId`. Where several nodes get one name, the first is the one
 * to publish. A node is left out, and so keeps our name, if sharing one would change what is checked or who may read it.
 */
export function applyLambdaNames(
  roots: readonly TypeNode[],
  byTypeId: ReadonlyMap<number, string>,
  hasCollections: boolean,
): Map<TypeNode, string> {
  const nodes = [...reachableNodes(roots)];
  const scalars = nodes.flatMap(({ shape }) => shape.kind === "scalar" ? [SCALARS[shape.scalar].name] : []);
  // Aggregates publish these two.
  const taken = new Set([...scalars, ...hasCollections ? [SCALARS.Int.name, SCALARS.Int64.name] : []]);
  const byId = Map.groupBy(nodes.filter((node) => needsName(node) || node.shape.kind === "any"), (node) => node.typeId);
  const owners = new Map<string, TypeNode>();
  const names = new Map<TypeNode, string>();
  for (const [id, name] of byTypeId) {
    for (const node of taken.has(name) ? [] : byId.get(id) ?? []) {
      const owner = owners.get(name) ?? node;
      if (
        owner !== node &&
        (!isStructurallyEqual(owner, node, new Map()) || hasRelationships(owner) || hasRelationships(node))
      ) continue;
      owners.set(name, owner);
      names.set(node, name);
    }
  }
  return names;
}

const hasRelationships = (root: TypeNode): boolean =>
  reachableNodes([root]).values().some((node) => !node.label && edgesOf(node).some(({ field }) => field?.written));
