import { legalName } from "../../base/graphql_name.ts";
import { isObject, type JsonObject } from "../../base/json.ts";

/** A JSON Schema (2020-12), which may hold `SchemaRef`s until its document is finished. */
export type JsonSchema = JsonObject | SchemaRef;

interface SchemaDefinition {
  readonly name: string;
  readonly build: () => JsonObject;
  schema?: JsonObject;
  uses: number;
}

export class SchemaRef {
  constructor(readonly target: SchemaDefinition, readonly isNullable = false, readonly annotations: JsonObject = {}) {}
}

/** Deeper definitions stay in `$defs`, so that a long chain of types does not become as deep a schema. */
const MAX_INLINE_DEPTH = 5;
/** A schema this short is no longer than a reference to it. */
const MAX_REPEATED_LENGTH = 40;

/** One self-contained schema. A definition that is used once is inlined, and the others go in `$defs`. */
export class SchemaDocument {
  readonly #definitions = new Map<string, SchemaDefinition>();
  readonly #names = new Set<string>();

  /** Refers to the definition that `key` identifies. `build` runs later and once, so definitions may be recursive. */
  ref(key: string, name: string, build: () => JsonObject): SchemaRef {
    if (!this.#definitions.has(key)) {
      let unique = legalName(name);
      for (let n = 2; this.#names.has(unique); n++) unique = legalName(name) + n;
      this.#names.add(unique);
      this.#definitions.set(key, { name: unique, build, uses: 0 });
    }
    const definition = this.#definitions.get(key)!;
    definition.uses++;
    return new SchemaRef(definition);
  }

  finish(root: JsonSchema): JsonObject {
    for (const definition of this.#definitions.values()) definition.schema = definition.build();
    const shared = new Set<SchemaDefinition>();
    const resolve = (value: unknown, depth: number): unknown => {
      if (Array.isArray(value)) return value.map((item) => resolve(item, depth));
      if (!(value instanceof SchemaRef)) {
        if (!isObject(value)) return value;
        const members = Object.entries(value).filter(([, member]) => member !== undefined);
        return Object.fromEntries(members.map(([key, member]) => [key, resolve(member, depth)]));
      }
      const { target, isNullable, annotations } = value;
      // Clients read the root's `type`, so the root is never a reference.
      const isInlined = value === root || (target.uses === 1 && depth < MAX_INLINE_DEPTH) || isShort(target.schema!);
      if (!isInlined) shared.add(target);
      const schema = isInlined ? resolve(target.schema, depth + 1) as JsonObject : { $ref: `#/$defs/${target.name}` };
      return annotate(isNullable ? orNull(schema) : schema, annotations);
    };
    const document = resolve(root, 0) as JsonObject;
    const definitions: [string, unknown][] = [];
    for (const { name, schema } of shared) definitions.push([name, resolve(schema, 0)]);
    return definitions.length > 0 ? { ...document, $defs: Object.fromEntries(definitions) } : document;
  }
}

const isShort = (schema: JsonObject): boolean =>
  Object.values(schema).every((value) => typeof value !== "object") &&
  JSON.stringify(schema).length <= MAX_REPEATED_LENGTH;

export function orNull(schema: JsonSchema): JsonSchema {
  if (schema instanceof SchemaRef) return new SchemaRef(schema.target, true, schema.annotations);
  if (Object.keys(schema).length === 0 || schema.type === "null") return schema;
  if (typeof schema.type !== "string" || "const" in schema || "anyOf" in schema) {
    return { anyOf: [schema, { type: "null" }] };
  }
  return {
    ...schema,
    type: [schema.type, "null"],
    ...(Array.isArray(schema.enum) && { enum: [...schema.enum, null] }),
  };
}

/** Adds keywords such as `description`. Where both have a description, both are kept. */
export function annotate(schema: JsonSchema, annotations: JsonObject): JsonSchema {
  if (schema instanceof SchemaRef) {
    return new SchemaRef(schema.target, schema.isNullable, { ...schema.annotations, ...annotations });
  }
  const descriptions = new Set([annotations.description, schema.description].filter(Boolean));
  return { ...schema, ...annotations, ...(descriptions.size > 1 && { description: [...descriptions].join("\n") }) };
}

/** An object with exactly these properties. */
export function objectSchema(
  properties: readonly (readonly [string, JsonSchema])[],
  required: readonly string[] = [],
): JsonObject {
  return {
    type: "object",
    ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}
