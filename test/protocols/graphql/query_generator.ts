// Random valid operations for a schema of test/fixtures/metadata/library.ts, with values that its rows have.
import {
  getNamedType,
  getNullableType,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from "graphql";
import type { Random } from "../../collections/random.ts";

export interface GeneratedRequest {
  query: string;
  variables: Record<string, unknown>;
}

/** Their values depend on earlier requests, on how calls are batched, or on which headers a gateway forwards. */
const UNREPEATABLE = new Set(["add", "batch", "whoami", "_no_fields_accessible"]);

const TEXTS = [
  "Ada",
  "Bo",
  "Dunes",
  "Odes",
  "sea",
  "sand",
  "York",
  "u1",
  "ada",
  "A.",
  "Quill",
  "es",
  "%a%",
  "^[A-D]",
  "",
  'é "😀"\n',
];
const VALUES: Record<string, readonly unknown[]> = {
  String: TEXTS,
  Isbn: ["u1", "0-19"],
  Int: [0, 1, 1, 2, 2, 3, 4, 7, 8, 100, 200, 2001],
  Float: [0.1, 0.2, 1.5, -3, 5],
  Boolean: [true, false],
  Genre: ["novel", "poetry", "novel", "poetry", "novel", "poetry", "opera"],
  Int64: ["9007199254740993", 12],
  BigInt: ["123456789012345678901234567890", -1],
  Decimal: ["19.90", "100", "0.000000000000000001"],
  DateTime: ["2024-02-29T12:00:00.000Z", "1999-01-01T01:00:00+01:00"],
  Instant: ["2024-02-29T12:00:00.000000001Z"],
  UUID: ["123e4567-e89b-12d3-a456-426614174000"],
  IsoDate: ["2024-02-29", "2020-01-01"],
  PlainDate: ["2024-02-29"],
  Duration: ["PT1H30M"],
  URL: ["https://example.com/a?b"],
  Bytes: ["AAH/"],
};
/** Scalars whose names are generated, by the name of the field that has them. */
const FIELD_VALUES: Record<string, readonly unknown[]> = {
  stars: [1, 2, 3],
  json: [{ a: [1, null] }, "text", [1.5]],
  pair: [["a", 1]],
  counts: [{ a: 1 }, {}],
  kind: ["card", "cash"],
  rows: [[[{ size: 2 }]]],
  gaps: [[null]],
};

class EnumValue {
  constructor(readonly name: string) {}
  toJSON = () => this.name;
}

function printValue(value: unknown): string {
  if (value instanceof EnumValue) return value.name;
  if (Array.isArray(value)) return `[${value.map(printValue).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, member]) => `${key}: ${printValue(member)}`).join(", ")}}`;
}

export function generateRequest(schema: GraphQLSchema, random: Random): GeneratedRequest {
  const [declarations, fragments, variables]: [string[], string[], Record<string, unknown>] = [[], [], {}];
  let names = 0;

  function inputObject(type: GraphQLInputObjectType, depth: number, owner: string): object {
    const all = Object.values(type.getFields()).filter(({ name }) => !UNREPEATABLE.has(name));
    const isExpression = /(?:Exp|Predicate)$/.test(type.name);
    const shallow = all.filter(({ name, type }) =>
      depth < 3 ||
      !(/^_(?:and|or|not)$/.test(name) || getNamedType(type).name.match(/^(?:Author|Book|Loan)(?:Bool|OrderBy)Exp/))
    );
    const chosen: GraphQLInputField[] = !isExpression
      ? all.filter(({ type }) => isNonNullType(type) || random.chance(0.5))
      : random.list(1, type.name.endsWith("OrderByExp") || random.chance(0.7) ? 1 : 2, () => random.pick(shallow));
    return Object.fromEntries(
      chosen.map(({ name, type }) => [name, inputValue(type, name.startsWith("_") ? owner : name, depth + 1)]),
    );
  }

  function inputValue(wrapped: GraphQLInputType, name: string, depth: number): unknown {
    const type = getNullableType(wrapped);
    if (isListType(type)) return random.list(random.chance(0.1) ? 0 : 1, 3, () => inputValue(type.ofType, name, depth));
    if (isInputObjectType(type)) return inputObject(type, depth, name);
    if (isEnumType(type)) return new EnumValue(random.pick(type.getValues()).name);
    if (name === "limit" || name === "offset") return random.below(4);
    const { name: scalar } = getNamedType(type);
    return random.pick(VALUES[scalar] ?? FIELD_VALUES[name] ?? [null]);
  }

  function argument({ name, type }: GraphQLArgument): string {
    const value = inputValue(type, name, 0);
    if (random.chance(0.7)) return `${name}: ${printValue(value)}`;
    const variable = `v${names++}`;
    const isDefault = random.chance(0.2);
    declarations.push(`$${variable}: ${type}${isDefault ? ` = ${printValue(value)}` : ""}`);
    if (!isDefault) variables[variable] = JSON.parse(JSON.stringify(value));
    return `${name}: $${variable}`;
  }

  function head({ name, args }: GraphQLField<unknown, unknown>, needsAlias: boolean): string {
    const given = args.filter((it) => isRequiredArgument(it) || random.chance(it.name === "offset" ? 0.15 : 0.45));
    const alias = needsAlias || args.length > 0 || random.chance(0.15) ? `a${names++}: ` : "";
    return alias + name + (given.length > 0 ? `(${given.map(argument).join(", ")})` : "");
  }

  const fieldsOf = (type: GraphQLObjectType) =>
    Object.values(type.getFields()).filter(({ name }) => !UNREPEATABLE.has(name));

  function selection(field: GraphQLField<unknown, unknown>, depth: number): string {
    const type = getNamedType(field.type);
    if (!isObjectType(type)) return "";
    const leaves = fieldsOf(type).filter((it) => !isObjectType(getNamedType(it.type)));
    const choices = depth < 3 || leaves.length === 0 ? fieldsOf(type) : leaves;
    const parts = random.list(1, 4, () => {
      const chosen = random.pick(choices);
      const text = head(chosen, false) + selection(chosen, depth + 1);
      if (random.chance(0.85)) return text;
      if (random.chance(0.5)) return `... on ${type.name} { ${text} }`;
      const name = `F${names++}`;
      fragments.push(`fragment ${name} on ${type.name} { ${text} }`);
      return `...${name}`;
    });
    // Never alone, which the engine answers wrongly.
    if (random.chance(0.25)) parts.splice(random.below(parts.length + 1), 0, "__typename");
    return ` { ${parts.join(" ")} }`;
  }

  const mutations = fieldsOf(schema.getMutationType()!);
  const isMutation = mutations.length > 0 && random.chance(0.12);
  const all = isMutation ? mutations : fieldsOf(schema.getQueryType()!);
  const collections = all.filter(({ name }) => /^(?:authors|books|loans|notes)/.test(name));
  const roots = random.list(1, 2, () => {
    const field = random.pick(collections.length > 0 && random.chance(0.6) ? collections : all);
    const below = selection(field, 0);
    // Aliases with one selection, as in a remote join.
    return random.list(1, random.chance(0.25) ? 4 : 1, () => head(field, true) + below).join(" ");
  });
  const declared = declarations.length > 0 ? `(${declarations.join(", ")}) ` : "";
  return {
    query: [`${isMutation ? "mutation" : "query"} ${declared}{ ${roots.join(" ")} }`, ...fragments].join(" "),
    variables,
  };
}
