import type { JsonObject } from "../../base/json.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { SCALARS } from "../../manifest/scalars.ts";
import { hasRole } from "../../manifest/session.ts";
import type { Definition, Definitions, Documented, Field, KeyValueType, Type } from "../../manifest/types.ts";
import { isNullable, isSelectedByDefault } from "../../manifest/walk.ts";
import { SCALAR_SCHEMAS, templatePattern } from "./scalar_schemas.ts";
import { annotate, type JsonSchema, objectSchema, orNull, SchemaDocument } from "./schema_document.ts";

/** An object in a result has every field, null where absent, except inside a JSON scalar (`outputJson`). */
export type SchemaMode = "input" | "output" | "outputJson";

/** Keys that are the canonical text of a number. */
const INT_KEY = "^(0|-?[1-9]\\d{0,8})$";
const FLOAT_KEY = "^(0|-?[1-9]\\d{0,14}|-?([1-9]\\d{0,8}|0)\\.\\d{0,5}[1-9])$";

/**
 * Builds the JSON Schemas of manifest types, as one role sees them, into one document. Only inputs carry JSDoc: many
 * tools repeat the same result types, and the list of tools must fit a model's context.
 */
export class TypeSchemas {
  readonly document = new SchemaDocument();

  constructor(readonly types: Definitions, readonly role: string | undefined) {}

  canRead(field: Field): boolean {
    return !field.roles || hasRole(this.role, field.roles);
  }

  /** The fields that a result has for this role. */
  readableFields(fields: readonly Field[]): Field[] {
    return fields.filter((field) => this.canRead(field) && isSelectedByDefault(field));
  }

  of(type: Type, mode: SchemaMode): JsonSchema {
    const side = mode === "input" ? "input" : "output";
    switch (type.kind) {
      case "scalar":
        return this.document.ref(
          `${side} ${type.scalar}`,
          SCALARS[type.scalar].name,
          () => SCALAR_SCHEMAS[type.scalar][side],
        );
      case "literal":
        return { type: typeof type.value, const: type.value };
      case "template":
        return { type: "string", pattern: templatePattern(type, side) };
      case "any":
        return {};
      case "void":
        return { type: "null" };
      case "nullable":
        return orNull(this.of(type.of, mode));
      case "array":
        return { type: "array", items: this.of(type.of, mode) };
      case "promise":
        return this.of(type.of, mode);
      case "predicate":
        throw new Error("A predicate has the schema of a filter");
      case "named": {
        const definition = this.types[type.name]!;
        const key = definition.kind === "object" || definition.kind === "variants" ? mode : side;
        return this.document.ref(
          `${key} named ${type.name}`,
          type.name,
          () => documented(this.#definition(definition, mode), mode === "input" ? definition : {}) as JsonObject,
        );
      }
    }
  }

  /** A field or an argument. An optional input is described by its type alone, since it can be left out. */
  member(member: Field, mode: SchemaMode): JsonSchema {
    const { type } = member;
    const isOmittable = mode === "input" && type.kind === "nullable" && type.absent === "undefined";
    return documented(this.of(isOmittable ? type.of : type, mode), mode === "input" ? member : {});
  }

  #definition(definition: Definition, mode: SchemaMode): JsonObject {
    const inJson = mode === "input" ? mode : "outputJson";
    const of = (type: Type): JsonSchema => this.of(type, inJson);
    switch (definition.kind) {
      case "object":
        return this.#object(definition.fields, mode);
      case "variants": {
        // Outside a JSON scalar a variant also has the others' fields, as nulls, and the merged field's roles apply.
        const readable = new Set(this.readableFields(definition.fields).map(({ name }) => name));
        const variants = definition.variants.map(({ fields }) =>
          mode === "output"
            ? {
              ...this.#object(fields.filter(({ name }) => readable.has(name)), mode),
              additionalProperties: { type: "null" },
            }
            : this.#object(fields, mode)
        );
        return { type: "object", anyOf: variants };
      }
      case "enum": {
        const { values, names } = definition;
        const description = names?.map((name, i) => `${values[i]} is ${name}`).join(", ");
        return { type: typeof values[0], enum: values, description };
      }
      case "brand":
        return SCALAR_SCHEMAS[definition.scalar][mode === "input" ? "input" : "output"];
      case "union":
        return {
          anyOf: definition.of.filter((_, i) => mode !== "input" || !definition.resultOnly?.includes(i)).map(of),
        };
      case "tuple": {
        const { head, tail, rest, required } = definition;
        // JSON Schema cannot count positions from the end, so the elements after a rest are only described.
        const later = [...rest ? [rest] : [], ...tail].map(of);
        return {
          type: "array",
          prefixItems: head.length > 0 ? head.map(of) : undefined,
          items: later.length > 1 ? { anyOf: later } : later[0] ?? false,
          minItems: required + tail.length || undefined,
          description: tail.length > 0
            ? `It ends with one item of each of the last ${tail.length} types of items.anyOf.`
            : undefined,
        };
      }
      case "record":
        if (definition.anyObject) return mode === "input" ? { type: ["object", "array"] } : {};
        return {
          ...this.#object(definition.fields, inJson),
          ...this.#entries(definition.entries, definition.fields, inJson),
        };
      case "map": {
        const key = leafCodecOf(definition.key, this.types, "decode");
        if (key && key.scalar !== "boolean") return { type: "object", ...this.#entries([definition], [], inJson) };
        const pair = {
          type: "array",
          prefixItems: [of(definition.key), of(definition.value)],
          items: false,
          minItems: 2,
        };
        return { type: "array", items: pair };
      }
    }
  }

  #object(all: readonly Field[], mode: SchemaMode): JsonObject {
    // Roles restrict reading, so a restricted field that an argument cannot do without is still listed.
    const fields = mode === "output"
      ? this.readableFields(all)
      : all.filter((field) => !field.computed && (this.canRead(field) || !isNullable(field.type)));
    const isRequired = ({ type }: Field): boolean =>
      mode === "input" ? !isNullable(type) : mode === "output" || type.kind !== "nullable" || !type.optional;
    return objectSchema(
      fields.map((field) => [field.name, this.member(field, mode)]),
      fields.filter(isRequired).map(({ name }) => name),
    );
  }

  /** The keywords for the keys of a record or a map beyond its `declared` fields. */
  #entries(entries: readonly KeyValueType[], declared: readonly Field[], mode: SchemaMode): JsonObject {
    if (entries.length === 0) return {};
    const keys = entries.map(({ key }) => this.#key(key, mode));
    const values = entries.map(({ value }) => this.of(value, mode));
    const names = [...keys, ...declared.length > 0 ? [{ enum: declared.map(({ name }) => name) }] : []];
    const propertyNames = keys.includes(undefined) ? undefined : names.length > 1 ? { anyOf: names } : names[0];
    if (entries.length === 1) return { propertyNames, additionalProperties: values[0] };
    // TypeScript requires a narrower signature's values to fit the wider one too, so both may apply to a key.
    const patterns = keys.flatMap((key, i) =>
      mode === "input" && key && "pattern" in key ? [[key.pattern, values[i]]] : []
    );
    return {
      propertyNames,
      patternProperties: patterns.length > 0 ? Object.fromEntries(patterns) : undefined,
      additionalProperties: mode === "input" && keys[0] === undefined ? values[0] : { anyOf: values },
    };
  }

  /** The schema of a key's text, or `undefined` if any text will do. */
  #key(type: Type, mode: SchemaMode): JsonSchema | undefined {
    const { scalar, values } = leafCodecOf(type, this.types, "decode")!;
    if (values) return { enum: values.map(String) };
    if (scalar === "number" || scalar === "Int") {
      return mode === "input" ? { pattern: scalar === "Int" ? INT_KEY : FLOAT_KEY } : undefined;
    }
    return scalar === "string" && type.kind !== "template" ? undefined : this.of(type, mode);
  }
}

export function documented(schema: JsonSchema, { description, deprecated }: Documented): JsonSchema {
  const text = withDeprecation({ description, deprecated });
  return annotate(schema, {
    ...(text && { description: text }),
    ...(deprecated !== undefined && { deprecated: true }),
  });
}

export function withDeprecation({ description, deprecated }: Documented): string {
  const notice = deprecated === undefined ? "" : deprecated ? `Deprecated: ${deprecated}` : "Deprecated.";
  return [description, notice].filter(Boolean).join("\n\n");
}
