// Calls the library's introspection resolvers. Its executor is not used, because it cannot stop at a limit.
import {
  type FieldNode,
  getNullableType,
  GraphQLList,
  GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type GraphQLScalarType,
  type GraphQLSchema,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
} from "graphql";
import { type JsonObject, put } from "../../base/json.ts";
import { collectFields, type Fragments } from "./collect_fields.ts";
import { requestError } from "./errors.ts";
import { MAX_INTROSPECTION_VALUES } from "./limits.ts";
import type { OperationPlan } from "./plan_operation.ts";
import type { ValueReader } from "./values.ts";

type Resolve = (source: unknown) => unknown;

/** The values of an operation's `metaFields`. Throws a `RequestError` past the limit. */
export function introspect(
  schema: GraphQLSchema,
  { metaFields, rootType }: OperationPlan,
  fragments: Fragments,
  values: ValueReader,
): unknown[] {
  const info = { schema } as GraphQLResolveInfo;
  let count = 0;

  const planField = (parent: GraphQLObjectType, nodes: readonly FieldNode[]): Resolve => {
    const name = nodes[0]!.name.value;
    if (name === "__typename") return () => parent.name;
    const { type, args, resolve } = [SchemaMetaFieldDef, TypeMetaFieldDef].find((it) => it.name === name) ??
      parent.getFields()[name]!;
    const [given, complete] = [values.arguments(nodes[0]!, args), planValue(type, nodes)];
    return (source) => complete(resolve?.(source, given, undefined, info));
  };

  const planValue = (wrapped: GraphQLOutputType, nodes: readonly FieldNode[]): Resolve => {
    const type = getNullableType(wrapped);
    const complete = type instanceof GraphQLList
      ? planList(planValue(type.ofType, nodes))
      : type instanceof GraphQLObjectType
      ? planObject(type, nodes)
      : (value: unknown) => (type as GraphQLScalarType).serialize(value);
    return (value) => value === undefined || value === null ? null : complete(value);
  };

  const planList = (completeItem: Resolve): Resolve => (list) => (list as unknown[]).map(completeItem);

  const planObject = (type: GraphQLObjectType, parents: readonly FieldNode[]): Resolve => {
    const members = Array.from(
      collectFields(parents, fragments, values.isIncluded),
      ([key, nodes]) => [key, planField(type, nodes)] as const,
    );
    return (source) => {
      if ((count += 1 + members.length) > MAX_INTROSPECTION_VALUES) {
        throw requestError("validation", `Introspection is limited to ${MAX_INTROSPECTION_VALUES} values in a reply`);
      }
      const object: JsonObject = {};
      for (const [key, resolve] of members) put(object, key, resolve(source));
      return object;
    };
  };

  return metaFields.map(({ nodes }) => planField(rootType, nodes)(undefined));
}
