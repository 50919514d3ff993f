import { type FieldNode, type FragmentDefinitionNode, Kind, type SelectionNode, type SelectionSetNode } from "graphql";

export type Fragments = ReadonlyMap<string, FragmentDefinitionNode>;

/** The nodes of each response key. They are one field, whose selections are merged. */
export type CollectedFields = Map<string, [FieldNode, ...FieldNode[]]>;

/**
 * Expands fragments, as the specification's CollectFields does. The schema has no interface or union, so in a valid
 * document every type condition holds.
 */
export function collectFields(
  parents: readonly { readonly selectionSet?: SelectionSetNode }[],
  fragments: Fragments,
  isIncluded: (node: SelectionNode) => boolean,
): CollectedFields {
  const fields: CollectedFields = new Map();
  let spread: Set<string> | undefined;
  const collect = (set: SelectionSetNode | undefined): void => {
    for (const node of set?.selections ?? []) {
      if (!isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        if (!fields.get(key)?.push(node)) fields.set(key, [node]);
      } else if (node.kind === Kind.INLINE_FRAGMENT) collect(node.selectionSet);
      else if (!(spread ??= new Set()).has(node.name.value)) {
        spread.add(node.name.value);
        collect(fragments.get(node.name.value)?.selectionSet);
      }
    }
  };
  for (const { selectionSet } of parents) collect(selectionSet);
  return fields;
}
