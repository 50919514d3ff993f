import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  MaxIntrospectionDepthRule,
  NoFragmentCyclesRule,
  type OperationDefinitionNode,
  OverlappingFieldsCanBeMergedRule,
  type SelectionNode,
  specifiedRules,
  validate,
} from "graphql";
import { collectFields, type Fragments } from "./collect_fields.ts";
import { requestError } from "./errors.ts";
import {
  MAX_ERRORS,
  MAX_INTROSPECTION_FIELDS,
  MAX_INTROSPECTION_LISTS,
  MAX_SELECTION_DEPTH,
  MAX_VALIDATION_COST,
} from "./limits.ts";
import { argumentsKey, sourceText } from "./source_text.ts";

/** Two rules take quadratic or exponential time. `checkSelections` does their work within the limit on cost. */
const RULES = specifiedRules.filter((rule) =>
  rule !== OverlappingFieldsCanBeMergedRule && rule !== MaxIntrospectionDepthRule
);

const INTROSPECTION_LISTS = new Set(["fields", "inputFields", "interfaces", "possibleTypes"]);

/** Throws a `RequestError` unless the document is valid and within the limits. */
export function validateDocument(schema: GraphQLSchema, document: DocumentNode, fragments: Fragments): void {
  const options = { maxErrors: MAX_ERRORS };
  try {
    checkSelections(document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION), fragments);
  } catch (thrown) {
    if (!(thrown instanceof GraphQLError)) throw thrown;
    // A cycle of fragments shows as a selection that is too deep.
    const cycles = validate(schema, document, [NoFragmentCyclesRule], options);
    throw requestError("validation", cycles.length > 0 ? cycles : [thrown]);
  }
  const errors = validate(schema, document, RULES, options);
  if (errors.length > 0) throw requestError("validation", errors);
}

/** Expands every operation, to enforce the limits and to check that the fields of one response key can be merged. */
function checkSelections(operations: readonly OperationDefinitionNode[], fragments: Fragments): void {
  let [cost, introspected] = [0, 0];
  const count = (node: SelectionNode): boolean => {
    // Validation visits a fragment's variables again for each operation that uses it, so long arguments count too.
    const parts = [...node.kind === Kind.FIELD ? node.arguments! : [], ...node.directives!];
    const headLength = parts.reduce((sum, { loc }) => sum + loc!.end - loc!.start, 0);
    cost += 1 + (headLength >> 4);
    if (cost <= MAX_VALIDATION_COST) return true;
    throw new GraphQLError(`The document has more fields to validate than the limit of ${MAX_VALIDATION_COST}`);
  };
  /** `lists` counts the levels of introspection lists, and is undefined outside introspection. */
  const check = (parents: Parameters<typeof collectFields>[0], depth: number, lists: number | undefined): void => {
    for (const [key, nodes] of collectFields(parents, fragments, count)) {
      const [first] = nodes;
      const name = first.name.value;
      const fail = (message: string): never => {
        throw new GraphQLError(message, { nodes: first });
      };
      if (depth > MAX_SELECTION_DEPTH) fail(`The selection is nested past the limit of ${MAX_SELECTION_DEPTH} levels`);
      if (
        nodes.length > 1 &&
        new Set(nodes.map((node) => `${node.name.value}(${argumentsKey(node.arguments, true)}`)).size > 1
      ) {
        fail(`Fields "${key}" conflict because their names or arguments differ. Use different aliases to fetch both.`);
      }
      const below = lists === undefined
        ? (name === "__schema" || name === "__type" ? 0 : undefined)
        : lists + Number(INTROSPECTION_LISTS.has(name));
      if (below !== undefined && (below > MAX_INTROSPECTION_LISTS || ++introspected > MAX_INTROSPECTION_FIELDS)) {
        fail(
          `Introspection is limited to ${MAX_INTROSPECTION_FIELDS} fields and ${MAX_INTROSPECTION_LISTS} levels of lists of fields`,
        );
      }
      if (nodes.some((node) => node.selectionSet)) check(nodes, depth + 1, below);
    }
  };
  for (const operation of operations) check([operation], 1, undefined);
}

/**
 * Of root fields that differ only in their aliases and literals, validation needs one. Gives the document less the
 * others, and a key for all documents that reduce to the same. Undefined if nothing repeats.
 */
export function dedupeRootFields(document: DocumentNode): { document: DocumentNode; key: string } | undefined {
  const [operation, ...others] = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  if (!operation || others.length > 0) return undefined;
  const { selectionSet } = operation;
  const aliases = new Set<string>();
  const distinct = new Map<string, FieldNode>();
  let previous: { head: string; node: FieldNode } | undefined;
  for (const node of selectionSet.selections) {
    if (node.kind !== Kind.FIELD || node.name.value.startsWith("__")) return undefined;
    aliases.add((node.alias ?? node.name).value);
    const head = `${node.name.value}(${argumentsKey(node.arguments, false)})${
      node.directives!.map(sourceText).join("")
    }`;
    if (head === previous?.head && node.selectionSet === previous.node.selectionSet) continue;
    previous = { head, node };
    distinct.set(head + sourceText(node.selectionSet), node);
  }
  if (aliases.size < selectionSet.selections.length || distinct.size === aliases.size) return undefined;
  const { source: { body }, start, end } = selectionSet.loc!;
  const reduced = { ...operation, selectionSet: { ...selectionSet, selections: [...distinct.values()] } };
  return {
    document: { ...document, definitions: document.definitions.map((node) => node === operation ? reduced : node) },
    key: JSON.stringify([body.slice(0, start), body.slice(end), ...distinct.keys()]),
  };
}
