// Turns a GraphQL selection into the runtime's, with a step that reshapes the result where the two differ.
import { type FieldNode, getNamedType, type GraphQLField, type GraphQLObjectType } from "graphql";
import { type JsonObject, put } from "../../base/json.ts";
import { MAX_SELECTED_FIELDS } from "../../base/request_limits.ts";
import { Placeholder } from "../../codec/encode_state.ts";
import type { ApiRelationship } from "../../hasura/api/relationships.ts";
import type { FieldSource } from "../../hasura/api/schema.ts";
import { InternalServerError } from "../../library/errors.ts";
import type { FunctionSpec, Type } from "../../manifest/types.ts";
import { unwrapType } from "../../manifest/walk.ts";
import { countValues } from "../../selection/argument_reader.ts";
import { type CollectedFields, collectFields, type Fragments } from "./collect_fields.ts";
import { requestError } from "./errors.ts";
import { asLiterals, type InputConverter, useRelationship } from "./inputs.ts";
import type { ValueReader } from "./values.ts";

export type FieldDefinition = GraphQLField<unknown, unknown>;

/** Makes the GraphQL value from the runtime's. It copies, because the runtime shares rows between parents. */
export type Reshape = (value: unknown, context: ReshapeContext) => unknown;

export interface ReshapeContext {
  /** Asks for `parent[key]`, which holds the key of the join, to be replaced by the related value. */
  addJoin(join: FunctionJoin, parent: JsonObject, key: string): void;
  /** Counts what the runtime has not against the reply limit: bytes of JSON, and 8-byte words of heap. */
  charge(bytes: number, words: number): void;
}

/** What to ask of one function or collection. */
export interface SelectionPlan {
  readonly spec: FunctionSpec;
  /** A function's nested fields, or the `fields` or `aggregates` part of a collection's query. */
  readonly selection: JsonObject | undefined;
  readonly relationships: JsonObject;
  /** The size of the arguments inside the selection. */
  readonly argumentValues: number;
  /** Absent where the runtime's value is already the answer. */
  readonly reshape: Reshape | undefined;
}

/** A relationship to a query. Each level of them is one more call, with the distinct keys of all parents. */
export interface FunctionJoin {
  readonly plan: SelectionPlan;
  readonly keyArgument: string;
  readonly otherArguments: JsonObject;
}

type Planned = Pick<SelectionPlan, "selection" | "reshape">;
type MemberWriter = (from: JsonObject, to: JsonObject, context: ReshapeContext) => void;

const settled = (value: unknown): unknown => value instanceof Placeholder ? value.toJSON() : value;
const sourceOf = ({ extensions }: FieldDefinition): FieldSource | undefined =>
  extensions.source as FieldSource | undefined;

/** Plans the selections of one request. */
export class SelectionPlanner {
  /** How many fields have been planned. Each becomes generated code. */
  fieldCount = 0;
  #argumentValues = 0;

  constructor(readonly inputs: InputConverter, readonly values: ValueReader, readonly fragments: Fragments) {}

  /** `kind` says how `spec` is read. `nodes` are those of `definition`. */
  plan(
    kind: FieldSource["kind"],
    spec: FunctionSpec,
    definition: FieldDefinition,
    nodes: readonly FieldNode[],
  ): SelectionPlan {
    const [relationships, before] = [{}, this.#argumentValues];
    const planned = kind === "function"
      ? this.#value(spec.result, definition, nodes, relationships)
      : kind === "aggregate"
      ? this.#aggregates(definition, nodes)
      : this.#rows(spec, kind === "rows", definition, nodes, relationships);
    return { spec, relationships, argumentValues: this.#argumentValues - before, ...planned };
  }

  #collect(nodes: readonly FieldNode[]): CollectedFields {
    const fields = collectFields(nodes, this.fragments, this.values.isIncluded);
    if ((this.fieldCount += fields.size) <= MAX_SELECTED_FIELDS) return fields;
    throw requestError(
      "validation",
      `The request selects more distinct fields than the limit of ${MAX_SELECTED_FIELDS}`,
    );
  }

  /** Copied, because a cached plan would keep the whole text of the request alive through a slice of it. */
  #arguments(node: FieldNode, { args }: FieldDefinition): JsonObject {
    if (node.arguments!.length === 0) return {};
    const given = this.values.arguments(node, args);
    this.#argumentValues += countValues(given);
    return structuredClone(given);
  }

  #value(type: Type, definition: FieldDefinition, nodes: readonly FieldNode[], used: JsonObject): Planned {
    if (!nodes[0]!.selectionSet) return { selection: undefined, reshape: undefined };
    const inner = unwrapType(type);
    if (inner.kind !== "array") {
      const { selection, reshape } = this.#object(definition, nodes, used);
      return { selection: { type: "object", fields: selection }, reshape };
    }
    const { selection, reshape } = this.#value(inner.of, definition, nodes, used);
    return {
      selection: { type: "array", fields: selection },
      reshape: reshape &&
        ((list, context) => (settled(list) as unknown[] | null)?.map((item) => reshape(item, context)) ?? null),
    };
  }

  #object(parent: FieldDefinition, parentNodes: readonly FieldNode[], used: JsonObject): Planned {
    const type = getNamedType(parent.type) as GraphQLObjectType;
    const selection: JsonObject = {};
    let [isChanged, addedBytes] = [false, 0];
    const writers = Array.from(this.#collect(parentNodes), ([key, nodes]): MemberWriter => {
      const name = nodes[0].name.value;
      const definition = type.getFields()[name];
      const source = definition && sourceOf(definition);
      if (!source) {
        isChanged = true;
        const constant = name === "__typename" ? type.name : null;
        addedBytes += key.length + type.name.length + 6;
        return (_, to) => put(to, key, constant);
      }
      const given = this.#arguments(nodes[0], definition);
      if ("relationship" in source && source.relationship.target!.kind !== "collection") {
        const { sourceField, target, to: { member } } = source.relationship;
        const plan = this.plan("function", target!, definition, nodes);
        const join = { plan, keyArgument: member, otherArguments: this.inputs.arguments(given, target!.arguments) };
        put(selection, key, { type: "column", column: sourceField });
        isChanged = true;
        return (from, to, context) => {
          put(to, key, settled(from[key]));
          context.addJoin(join, to, key);
        };
      }
      const { selection: field, reshape } = "relationship" in source
        ? this.#related(source.relationship, source.kind !== "relationship", given, definition, nodes, used)
        : this.#column(source as FieldSource & { kind: "column" }, given, definition, nodes, used);
      put(selection, key, field);
      if (!reshape) return (from, to) => put(to, key, from[key]);
      isChanged = true;
      return (from, to, context) => put(to, key, reshape(from[key], context));
    });
    const reshape: Reshape = (value, context) => {
      const from = settled(value) as JsonObject | null;
      if (from === null) return null;
      context.charge(addedBytes, writers.length);
      const to = {};
      for (const write of writers) write(from, to, context);
      return to;
    };
    return { selection, reshape: isChanged ? reshape : undefined };
  }

  #column(
    { field }: FieldSource & { kind: "column" },
    given: JsonObject,
    definition: FieldDefinition,
    nodes: readonly FieldNode[],
    used: JsonObject,
  ): Planned {
    const { selection: fields, reshape } = this.#value(field.type, definition, nodes, used);
    const values = field.computed && asLiterals(this.inputs.arguments(given, field.computed.arguments));
    return { selection: { type: "column", column: field.name, fields, arguments: values }, reshape };
  }

  #related(
    relationship: ApiRelationship,
    isAggregate: boolean,
    given: JsonObject,
    definition: FieldDefinition,
    nodes: readonly FieldNode[],
    used: JsonObject,
  ): Planned {
    const target = relationship.target!;
    const { selection, reshape } = isAggregate
      ? this.#aggregates(definition, nodes)
      : this.#rows(target, relationship.many, definition, nodes, used);
    const window = this.inputs.window(isAggregate ? given.filter_input as JsonObject ?? {} : given, target, used);
    return {
      selection: {
        type: "relationship",
        relationship: useRelationship(relationship, used),
        arguments: asLiterals(this.inputs.collectionArguments(given, target)),
        query: { ...selection, ...window },
      },
      reshape,
    };
  }

  #rows(
    { name }: FunctionSpec,
    isList: boolean,
    definition: FieldDefinition,
    nodes: readonly FieldNode[],
    used: JsonObject,
  ): Planned {
    const { selection: fields, reshape: reshapeRow } = this.#object(definition, nodes, used);
    const reshape: Reshape = (rowSet, context) => {
      const { rows } = settled(rowSet) as { rows: unknown[] };
      if (!isList && rows.length > 1) throw new InternalServerError(`${name} has ${rows.length} rows with one @key`);
      const reshaped = reshapeRow ? rows.map((row) => reshapeRow(row, context)) : rows;
      return isList ? reshaped : reshaped[0] ?? null;
    };
    return { selection: { fields }, reshape };
  }

  /** The runtime's aggregates are flat, so each is named by its path of response keys. */
  #aggregates(root: FieldDefinition, rootNodes: readonly FieldNode[]): Planned {
    const aggregates: JsonObject = {};
    type Reader = (values: JsonObject) => unknown;
    let [addedBytes, words] = [0, 0];
    const plan = (
      parent: FieldDefinition,
      parentNodes: readonly FieldNode[],
      path: string,
      column?: string,
    ): Reader => {
      const type = getNamedType(parent.type) as GraphQLObjectType;
      const members = Array.from(this.#collect(parentNodes), ([key, nodes]): [string, Reader] => {
        const [name, alias] = [nodes[0].name.value, `${path}.${key}`];
        words++;
        if (name === "__typename") {
          addedBytes += key.length + type.name.length + 6;
          return [key, () => type.name];
        }
        const definition = type.getFields()[name]!;
        const source = sourceOf(definition);
        if (source?.kind === "column") return [key, plan(definition, nodes, alias, source.field.name)];
        aggregates[alias] = column === undefined
          ? { type: "star_count" }
          : name.startsWith("_count")
          ? { type: "column_count", column, distinct: name === "_count_distinct" }
          : { type: "single_column", column, function: name };
        return [key, (values) => values[alias]];
      });
      return (values) => {
        const object = {};
        for (const [key, read] of members) put(object, key, read(values));
        return object;
      };
    };
    const read = plan(root, rootNodes, "");
    return {
      selection: { aggregates },
      reshape: (rowSet, context) => {
        context.charge(addedBytes, words);
        return read((settled(rowSet) as JsonObject).aggregates as JsonObject);
      },
    };
  }
}
