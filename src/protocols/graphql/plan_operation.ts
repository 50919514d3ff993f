import { type FieldNode, type GraphQLObjectType, OperationTypeNode } from "graphql";
import type { JsonWriter } from "../../codec/byte_writer.ts";
import type { FieldSource } from "../../hasura/api/schema.ts";
import { collectFields } from "./collect_fields.ts";
import type { ParsedOperation } from "./documents.ts";
import { requestError } from "./errors.ts";
import { MAX_EXPANDED_FIELDS } from "./limits.ts";
import type { FieldDefinition, SelectionPlan, SelectionPlanner } from "./plan_selection.ts";
import { sourceText } from "./source_text.ts";

export interface RootField {
  readonly key: string;
  /** Its position in the response. */
  readonly index: number;
  readonly nodes: readonly [FieldNode, ...FieldNode[]];
}

/** Aliases of one root field with one selection. Their arguments become the sets of one call. */
export interface FieldGroup {
  readonly kind: FieldSource["kind"];
  readonly definition: FieldDefinition;
  readonly plan: SelectionPlan;
  readonly fields: RootField[];
}

export interface OperationPlan {
  readonly rootType: GraphQLObjectType;
  readonly keys: readonly string[];
  /** In a mutation, each has one field. */
  readonly groups: readonly FieldGroup[];
  /** `__typename`, `__schema`, `__type` and the placeholder of an empty root type. */
  readonly metaFields: readonly RootField[];
  uses: number;
  writer?: JsonWriter;
}

/** A root field with a selection. `size` is its number of fields. */
interface Shape {
  readonly size: number;
  readonly group: FieldGroup;
}

export function planOperation(
  { node, fragments }: ParsedOperation,
  rootType: GraphQLObjectType,
  planner: SelectionPlanner,
): OperationPlan {
  const definitions = rootType.getFields();
  const shapes = new Map<string, Shape>();
  const [keys, groups, metaFields]: [string[], FieldGroup[], RootField[]] = [[], [], []];
  let fieldCount = 0;
  let shape: Shape | undefined;
  let previous: RootField["nodes"] | undefined;
  for (const [key, nodes] of collectFields([node], fragments, planner.values.isIncluded)) {
    const field = { key, index: keys.push(key) - 1, nodes };
    const name = nodes[0].name.value;
    const definition = definitions[name];
    const source = definition?.extensions.source as FieldSource & { kind: "function" } | undefined;
    if (!definition || !source) {
      metaFields.push(field);
      continue;
    }
    // The parser gives one node for a selection that repeats, which saves hashing its text.
    const isRepeat = nodes.length === 1 && previous?.length === 1 && previous[0].name.value === name &&
      previous[0].selectionSet === nodes[0].selectionSet;
    const text = isRepeat ? "" : name + nodes.map((it) => sourceText(it.selectionSet)).join();
    if (!isRepeat) shape = shapes.get(text);
    previous = nodes;
    if (!shape) {
      const before = planner.fieldCount++;
      const group = {
        kind: source.kind,
        definition,
        plan: planner.plan(source.kind, source.spec, definition, nodes),
        fields: [],
      };
      shapes.set(text, shape = { size: planner.fieldCount - before, group });
    }
    if ((fieldCount += shape.size) > MAX_EXPANDED_FIELDS) {
      throw requestError("validation", `The request selects more fields than the limit of ${MAX_EXPANDED_FIELDS}`);
    }
    if (node.operation === OperationTypeNode.MUTATION) groups.push({ ...shape.group, fields: [field] });
    else if (shape.group.fields.push(field) === 1) groups.push(shape.group);
  }
  return { rootType, keys, groups, metaFields, uses: 0 };
}
