// The TypeScript types of the custom scalars' JSON forms, which a GraphQL schema cannot say.
import { type GraphQLSchema, isScalarType } from "graphql";
import { leafCodecOf } from "../../codec/leaf.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import type { Definition, Definitions, Field, Type } from "../../manifest/types.ts";
import { isNullable } from "../../manifest/walk.ts";

type Direction = "input" | "output";

/** The value of GraphQL Code Generator's `scalars` option, for each custom scalar of the schema. */
export function scalarTypeScriptTypes(
  schema: GraphQLSchema,
  types: Definitions,
): Record<string, Record<Direction, string>> {
  const scalars = Object.values(schema.getTypeMap()).filter((type) => isScalarType(type) && type.extensions.type);
  return Object.fromEntries(
    scalars.sort((a, b) => a.name < b.name ? -1 : 1).map(({ name, extensions }) => {
      const given = extensions.type as Type;
      // A literal and `void` are published as a scalar that other types share.
      const type: Type = given.kind === "literal"
        ? { kind: "scalar", scalar: given.scalar }
        : given.kind === "void"
        ? { kind: "any" }
        : given;
      return [name, { input: printJsonType(type, types, "input"), output: printJsonType(type, types, "output") }];
    }),
  );
}

/** The generator takes a type with `#` in it for an import. */
const literal = (value: unknown): string => JSON.stringify(value).replaceAll("#", "\\u0023");
const union = (members: readonly string[]): string => [...new Set(members)].join(" | ") || "never";

function printJsonType(root: Type, types: Definitions, direction: Direction): string {
  const enclosing = new Set<string>();
  let budget = MAX_EXPANDED_TYPES;

  const scalar = (id: ScalarId): string => {
    const { representation } = SCALARS[id];
    if (representation === "boolean") return "boolean";
    if (representation === "int32" || representation === "float64") return "number";
    return direction === "input" && /^(?:int64|big)/.test(representation) ? "string | number" : "string";
  };
  const print = (type: Type): string => {
    switch (type.kind) {
      case "scalar":
        return scalar(type.scalar);
      case "literal":
        return literal(type.value);
      case "template":
        return "string";
      case "void":
        return "null";
      case "nullable":
        return `${print(type.of)} | null`;
      case "array":
        return `Array<${print(type.of)}>`;
      case "promise":
        return print(type.of);
      case "named": {
        // The option takes only inline types, which cannot be recursive.
        if (enclosing.has(type.name) || budget-- <= 0) return "unknown";
        enclosing.add(type.name);
        const text = definition(types[type.name]!);
        enclosing.delete(type.name);
        return text;
      }
      default:
        return "unknown";
    }
  };
  const object = (fields: readonly Field[]): string => {
    const members = fields.filter(({ computed }) => !computed).map(({ name, type }) => {
      const isOptional = direction === "input" ? isNullable(type) : type.kind === "nullable" && type.optional;
      return `${literal(name)}${isOptional ? "?" : ""}: ${print(type)}`;
    });
    return members.length > 0 ? `{ ${members.join("; ")} }` : "Record<string, never>";
  };
  const definition = (it: Definition): string => {
    switch (it.kind) {
      case "enum":
        return union(it.values.map(literal));
      case "brand":
        return scalar(it.scalar);
      case "object":
        return object(it.fields);
      case "variants":
        return union(it.variants.map(({ fields }) => object(fields)));
      case "union":
        return union(it.of.filter((_, i) => direction === "output" || !it.resultOnly?.includes(i)).map(print));
      case "tuple": {
        const head = it.head.map((type, i) => i < it.required ? print(type) : `(${print(type)})?`);
        return `[${[...head, ...it.rest ? [`...Array<${print(it.rest)}>`] : [], ...it.tail.map(print)].join(", ")}]`;
      }
      case "record": {
        if (it.anyObject) return "object";
        if (it.entries.length === 0) return object(it.fields);
        // An index signature must also cover the declared fields.
        const values = union(
          [...it.entries.map(({ value }) => value), ...it.fields.map(({ type }) => type)].map(print),
        );
        return it.fields.length > 0
          ? `(${object(it.fields)} & Record<string, ${values}>)`
          : `Record<string, ${values}>`;
      }
      case "map": {
        const key = leafCodecOf(it.key, types, "decode")?.scalar;
        const hasTextKeys = key !== undefined && key !== "boolean";
        return hasTextKeys ? `Record<string, ${print(it.value)}>` : `Array<[${print(it.key)}, ${print(it.value)}]>`;
      }
    }
  };
  return print(root);
}

/** Types that refer to each other would expand without a useful end. */
const MAX_EXPANDED_TYPES = 200;
