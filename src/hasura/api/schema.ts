// The GraphQL schema that the v3 engine derives from our metadata for one role. It has no resolvers: each field's
// extensions say where its value comes from.
import {
  getNullableType,
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLFieldConfig,
  GraphQLFloat,
  GraphQLID,
  type GraphQLInputFieldConfig,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLScalarType,
  GraphQLSchema,
  GraphQLString,
  type GraphQLType,
} from "graphql";
import { publishedTypeName } from "../../manifest/print.ts";
import { hasRole, mayCall } from "../../manifest/session.ts";
import type { Documented, Field, FunctionSpec, Member, Type } from "../../manifest/types.ts";
import { innermostType, isNullable, objectTypeOf, rowTypeOf, unwrapType } from "../../manifest/walk.ts";
import type { ApiObjectType, GraphqlApi } from "./graphql_api.ts";
import { memberNames } from "./names.ts";
import { operandFields, type OperandUse } from "./operands.ts";
import { type ApiRelationship, isFilterable } from "./relationships.ts";

/** Where the value of a field comes from. The fields of a scalar's aggregate type have none. */
export type FieldSource =
  | { readonly kind: "column"; readonly field: Field }
  | { readonly kind: "function" | "rows" | "byKey" | "aggregate"; readonly spec: FunctionSpec }
  | { readonly kind: "relationship" | "relationshipAggregate"; readonly relationship: ApiRelationship };

/** GraphQL forbids a type with no fields, so the engine gives such a type this one. */
export const PLACEHOLDER_FIELD = "_no_fields_accessible";

type Entries<T> = (readonly [string, T])[];
type OutputField = GraphQLFieldConfig<unknown, unknown>;
type InputFields = Entries<GraphQLInputFieldConfig>;

const BUILT_INS = [GraphQLString, GraphQLInt, GraphQLFloat, GraphQLBoolean, GraphQLID];

const ORDER_BY = new GraphQLEnumType({
  name: "OrderBy",
  values: {
    Asc: { description: "Sorts the data in ascending order" },
    Desc: { description: "Sorts the data in descending order" },
  },
});

const listOf = <T extends GraphQLType>(type: T): GraphQLList<GraphQLNonNull<T>> =>
  new GraphQLList(new GraphQLNonNull(type));
const sorted = <T>(entries: Entries<T>): Record<string, T> =>
  Object.fromEntries(entries.sort(([a], [b]) => a < b ? -1 : 1));
const orPlaceholder = <T>(entries: Entries<T>): Record<string, T> =>
  sorted(entries.length > 0 ? entries : [[PLACEHOLDER_FIELD, { type: GraphQLString } as T]]);
const reasonOf = ({ deprecated }: Documented): string | undefined =>
  deprecated === "" ? "No longer supported" : deprecated;

/**
 * How a role other than `admin` sees the arguments that have a `@preset`. Hasura v2 needs them `declared` as `admin` has
 * them, and then sends them, so a request from it is validated with them `optional`. Their values are never used.
 */
export type PresetVisibility = "hidden" | "optional" | "declared";

/** Without `role`, the schema has only what is `@public`. */
export function buildRoleSchema(
  api: GraphqlApi,
  role: string | undefined,
  presets: PresetVisibility = "hidden",
): GraphQLSchema {
  return new SchemaBuilder(api, role, presets).build();
}

class SchemaBuilder {
  readonly #named = new Map<string, GraphQLNamedType>(BUILT_INS.map((type) => [type.name, type]));
  readonly #relationships: ReadonlyMap<string | undefined, readonly ApiRelationship[]>;

  constructor(readonly api: GraphqlApi, readonly role: string | undefined, readonly presets: PresetVisibility) {
    this.#relationships = Map.groupBy(api.relationships.filter((it) => this.#mayFollow(it)), (it) => it.source?.name);
  }

  build(): GraphQLSchema {
    const specs = this.api.manifest.functions.filter((spec) => mayCall(spec, this.role));
    const root = (name: string, isMutation: boolean): GraphQLObjectType =>
      this.#object(
        name,
        () =>
          specs.filter(({ kind }) => (kind === "procedure") === isMutation).flatMap((spec) => this.#rootFields(spec)),
      );
    return new GraphQLSchema({ query: root("Query", false), mutation: root("Mutation", true), types: BUILT_INS });
  }

  #mayRead({ roles }: Field): boolean {
    return !roles || hasRole(this.role, roles);
  }

  #mayFollow({ source, sourceField, target, to }: ApiRelationship): boolean {
    if (!source || !target || !mayCall(target, this.role)) return false;
    const columns = [source.fields.find(({ name }) => name === sourceField)!];
    if (to.kind === "column") columns.push(this.#row(target).fields.find(({ name }) => name === to.member)!);
    return columns.every((column) => this.#mayRead(column));
  }

  #row(spec: FunctionSpec): ApiObjectType {
    return rowTypeOf(spec, this.api.manifest.types)!;
  }

  #memoize<T extends GraphQLNamedType>(name: string, create: () => T): T {
    if (!this.#named.has(name)) this.#named.set(name, create());
    return this.#named.get(name) as T;
  }

  #object(name: string, fields: () => Entries<OutputField>, description?: string): GraphQLObjectType {
    return this.#memoize(
      name,
      () => new GraphQLObjectType({ name, description, fields: () => orPlaceholder(fields()) }),
    );
  }

  #input(name: string, fields: (self: GraphQLInputObjectType) => InputFields, more?: object): GraphQLInputObjectType {
    const self: GraphQLInputObjectType = this.#memoize(
      name,
      () => new GraphQLInputObjectType({ name, ...more, fields: () => orPlaceholder(fields(self)) }),
    );
    return self;
  }

  /** A custom scalar accepts any JSON value here. The argument's decoder checks it. */
  #scalar(type: Type): GraphQLScalarType {
    const inner = innermostType(type);
    const definition = inner.kind === "named" ? this.api.manifest.types[inner.name] : undefined;
    const name = this.api.typeName(publishedTypeName(inner));
    const description = definition && this.api.describe({ description: definition.description, type: inner });
    const base = definition ?? inner;
    const isDecimal = "scalar" in base && base.scalar === "Decimal";
    return this.#memoize(
      name,
      () => new GraphQLScalarType({ name, description, extensions: { type: inner, isDecimal } }),
    );
  }

  #wrap(type: Type, forObject: (object: ApiObjectType) => GraphQLType): GraphQLType {
    const inner = unwrapType(type);
    const object = objectTypeOf(inner.kind === "predicate" ? inner.row : inner, this.api.manifest.types);
    const base = inner.kind === "array"
      ? new GraphQLList(this.#wrap(inner.of, forObject))
      : inner.kind === "predicate"
      ? this.#filter(object!, "Predicate")
      : object
      ? forObject(object)
      : this.#scalar(inner);
    return isNullable(type) ? base : new GraphQLNonNull(base);
  }

  #outputType(type: Type): GraphQLOutputType {
    return this.#wrap(type, (object) => this.#outputObject(object)) as GraphQLOutputType;
  }

  #inputType(type: Type): GraphQLInputType {
    return this.#wrap(type, ({ name, fields, description }) =>
      this.#input(this.api.derivedName(name, "Input"), () => {
        const names = memberNames(fields);
        return fields.map((
          field,
        ) => [names.name(field.name), { type: this.#inputType(field.type), description: this.api.describe(field) }]);
      }, { description })) as GraphQLInputType;
  }

  #outputObject({ name, fields, description }: ApiObjectType): GraphQLObjectType {
    return this.#object(this.api.typeName(name), () => {
      const names = memberNames(fields);
      const columns = fields.filter((field) => this.#mayRead(field)).map((
        field,
      ): [string, OutputField] => [names.name(field.name), {
        type: this.#outputType(field.type),
        args: sorted(this.#arguments(field.computed?.arguments ?? [])),
        description: this.api.describe(field),
        deprecationReason: reasonOf(field),
        extensions: { source: { kind: "column", field } },
      }]);
      return [...columns, ...(this.#relationships.get(name) ?? []).flatMap((it) => this.#relationshipFields(it))];
    }, description);
  }

  #arguments(members: readonly Member[], presets: FunctionSpec["presets"] = [], mapped?: string): InputFields {
    const names = memberNames(members);
    return members.flatMap((member) => {
      const preset = this.role === "admin" ? undefined : presets.find(({ argument }) => argument === member.name);
      if (member.name === mapped || (preset && this.presets === "hidden")) return [];
      const type = this.#inputType(member.type);
      return [[names.name(member.name), {
        type: preset && this.presets === "optional" ? getNullableType(type) : type,
        description: this.api.describeArgument(member),
        extensions: { preset: preset?.variable },
      }]];
    });
  }

  /** `mapped` is the argument that a relationship fills. */
  #functionArguments({ arguments: members, presets }: FunctionSpec, mapped?: string): InputFields {
    return this.#arguments(members, presets, mapped);
  }

  #rootFields(spec: FunctionSpec): Entries<OutputField> {
    const { main, byKey, aggregate } = this.api.rootFields.get(spec)!;
    const field = (kind: FieldSource["kind"], type: GraphQLOutputType, args: InputFields): OutputField => ({
      type,
      args: sorted(args),
      description: this.api.describe({ description: spec.description, type: spec.result }),
      deprecationReason: reasonOf(spec),
      extensions: { source: { kind, spec } },
    });
    if (spec.kind !== "collection") {
      return [[main, field("function", this.#outputType(spec.result), this.#functionArguments(spec))]];
    }
    const row = this.#row(spec);
    const fields: Entries<OutputField> = [
      [main, field("rows", listOf(this.#outputObject(row)), [...this.#window(row), ...this.#args(spec)])],
      [aggregate!, field("aggregate", this.#aggregate(row), this.#aggregateArguments(spec))],
    ];
    const key = spec.key?.map((column) => row.fields.find(({ name }) => name === column)!);
    if (!key?.every((column) => this.#mayRead(column))) return fields;
    const keyArguments = this.api.keyFields(spec).map((name, i) =>
      [name, { type: this.#inputType(key[i]!.type) }] as const
    );
    return [...fields, [
      byKey!,
      field("byKey", this.#outputObject(row), [...keyArguments, ...this.#functionArguments(spec)]),
    ]];
  }

  #relationshipFields(relationship: ApiRelationship): Entries<OutputField> {
    const { name, to, many, aggregateName } = relationship;
    const target = relationship.target!;
    const field = (
      type: GraphQLOutputType,
      args: InputFields,
      kind: FieldSource["kind"] = "relationship",
    ): OutputField => ({
      type,
      args: sorted(args),
      deprecationReason: reasonOf(target),
      extensions: { source: { kind, relationship } },
    });
    if (target.kind !== "collection") {
      return [[name, field(this.#outputType(target.result), this.#functionArguments(target, to.member))]];
    }
    const row = this.#row(target);
    if (!many) return [[name, field(this.#outputObject(row), [])]];
    const aggregate = new GraphQLNonNull(this.#aggregate(row));
    return [
      [name, field(listOf(this.#outputObject(row)), this.#window(row))],
      [aggregateName!, field(aggregate, this.#aggregateArguments(target), "relationshipAggregate")],
    ];
  }

  /** The `args` argument of a collection. It may be left out if the role has nothing that it must pass. */
  #args(spec: FunctionSpec): InputFields {
    if (spec.arguments.length === 0) return [];
    const fields = this.#functionArguments(spec);
    const type = this.#input(this.api.derivedName(this.api.commandName(spec), "Arguments"), () => fields);
    const isRequired = fields.some(([, { type }]) => type instanceof GraphQLNonNull);
    return [["args", { type: new GraphQLNonNull(type), defaultValue: isRequired ? undefined : {} }]];
  }

  #window(row: ApiObjectType): InputFields {
    return [
      ["limit", { type: GraphQLInt }],
      ["offset", { type: GraphQLInt }],
      ["order_by", { type: listOf(this.#order(row)) }],
      ["where", { type: this.#filter(row, "BoolExp") }],
    ];
  }

  #aggregateArguments(spec: FunctionSpec): InputFields {
    const name = this.api.derivedName(this.api.commandName(spec), "FilterInput");
    return [...this.#args(spec), ["filter_input", { type: this.#input(name, () => this.#window(this.#row(spec))) }]];
  }

  #operands(object: ApiObjectType, use: OperandUse): [string, Field, ApiObjectType | undefined][] {
    return operandFields(this.api, object, use).filter(([, field]) => this.#mayRead(field))
      .map(([name, field]) => [name, field, objectTypeOf(innermostType(field.type), this.api.manifest.types)]);
  }

  #filter(object: ApiObjectType, suffix: "BoolExp" | "Predicate"): GraphQLInputObjectType {
    const related = suffix === "BoolExp" ? this.#relationships.get(object.name)?.filter(isFilterable) ?? [] : [];
    return this.#input(this.api.derivedName(object.name, suffix), (self) => [
      ...logicalOperators(self),
      ...this.#operands(object, "filter").filter(([, , nested]) =>
        nested?.fields.some((it) => this.#mayRead(it)) ?? true
      ).map(([name, field, nested]) =>
        [name, {
          type: nested ? this.#filter(nested, suffix) : this.#comparison(field.type),
          deprecationReason: reasonOf(field),
        }] as const
      ),
      ...related.map(({ name, target }) =>
        [name, { type: this.#filter(this.#row(target!), suffix), deprecationReason: reasonOf(target!) }] as const
      ),
    ]);
  }

  #comparison(type: Type): GraphQLInputObjectType {
    const scalar = this.#scalar(type);
    return this.#input(this.api.derivedName(publishedTypeName(type), "BoolExp"), (self) => [
      ...logicalOperators(self),
      ["_is_null", { type: GraphQLBoolean }],
      ...this.api.capabilities(type).operators.map((name) =>
        [name, { type: name === "_in" ? listOf(scalar) : scalar }] as const
      ),
    ]);
  }

  #order(object: ApiObjectType): GraphQLInputObjectType {
    const related = this.#relationships.get(object.name)?.filter((it) => isFilterable(it) && !it.many) ?? [];
    return this.#input(this.api.derivedName(object.name, "OrderByExp"), () => [
      ...this.#operands(object, "order").map(([name, field, nested]) =>
        [
          name,
          nested ? { type: listOf(this.#order(nested)), deprecationReason: reasonOf(field) } : { type: ORDER_BY },
        ] as const
      ),
      ...related.map(({ name, target }) => [name, { type: this.#order(this.#row(target!)) }] as const),
    ]);
  }

  #aggregate(row: ApiObjectType): GraphQLObjectType {
    const count = { type: new GraphQLNonNull(GraphQLInt) };
    const ofScalar = (type: Type): GraphQLObjectType =>
      this.#object(this.api.derivedName(publishedTypeName(type), "AggExp"), () => [
        ["_count", count],
        ["_count_distinct", count],
        ...this.api.aggregateFunctions(type).map(({ name, result }) =>
          [name, { type: this.#outputType(result) }] as const
        ),
      ]);
    return this.#object(this.api.derivedName(row.name, "AggExp"), () => [
      ["_count", count],
      ...this.#operands(row, "aggregate").map(([name, field]): [string, OutputField] => [name, {
        type: new GraphQLNonNull(ofScalar(field.type)),
        deprecationReason: reasonOf(field),
        extensions: { source: { kind: "column", field } },
      }]),
    ]);
  }
}

function logicalOperators(self: GraphQLInputObjectType): InputFields {
  return [["_and", { type: listOf(self) }], ["_or", { type: listOf(self) }], ["_not", { type: self }]];
}
