import { JSONValue } from "../library/json_value.ts";
import type { Definition, Definitions, Field, Type } from "../manifest/types.ts";
import { isNullable, isObjectDefinition } from "../manifest/walk.ts";
import { formatPath } from "../base/describe.ts";
import { isObject, type JsonObject, own } from "../base/json.ts";
import { suggestion } from "../base/suggestion.ts";
import { decodeAny } from "./any_json.ts";
import { CodecEmitter } from "./codec_emitter.ts";
import { formatValues, leafCodecOf } from "./leaf.ts";
import { nextDepth, throwMismatch, throwUnknownField } from "./mismatch.ts";

/** Validates parsed JSON and converts it to an argument value. Throws a `TypeMismatch`. */
export type Decoder = (value: unknown, depth: number) => unknown;

export function compileDecoders(roots: readonly Type[], types: Definitions): Decoder[] {
  const code = new CodecEmitter(types, "decode");
  const names = roots.map((type) => code.define(() => `return ${decode(code, type, "v")};`));
  return code.compile<Decoder[]>(`[${names.join(", ")}]`).value;
}

function decode(code: CodecEmitter, type: Type, v: string): string {
  const leaf = leafCodecOf(type, code.types, "decode");
  if (leaf) return code.leaf(leaf, v);
  switch (type.kind) {
    case "any": {
      const value = `${code.constant(decodeAny)}(${v}, d)`;
      return type.boxed ? `new ${code.constant(JSONValue)}(${value})` : value;
    }
    case "predicate":
      return `${code.constant(checkPredicate)}(${v})`;
    case "void":
      return `(${v} === null || ${v} === undefined ? ${v} : ${code.fail("null", v)})`;
    case "nullable": {
      const missing = type.optional ? "undefined" : type.absent;
      return `(${v} === null ? ${type.absent} : ${v} === undefined ? ${missing} : ${decode(code, type.of, v)})`;
    }
    case "array": {
      const body = (): string =>
        `if (!Array.isArray(v)) ${code.fail("an array", "v")};\n` +
        code.loop(decode(code, type.of, "x"), type.set ? "new Set(o)" : "o");
      return `${code.define(body)}(${v}, d)`;
    }
    case "named":
      return `${
        code.defineShared(`decode ${type.name}`, (code) => decodeNamed(code, code.types[type.name]!))
      }(${v}, d)`;
    default:
      throw new Error(`An argument cannot be of kind ${type.kind}`);
  }
}

const JSON_LEVELS_PER_EXPRESSION = 4;

/** Only guards against stack overflow. The collections planner does the real validation. */
function checkPredicate(value: unknown): unknown {
  const walk = (part: unknown, level: number): void => {
    if (typeof part !== "object" || part === null) return;
    nextDepth(level / JSON_LEVELS_PER_EXPRESSION);
    for (const member of Object.values(part)) walk(member, level + 1);
  };
  walk(value, 0);
  return isObject(value) ? value : throwMismatch("a predicate", value);
}

function decodeNamed(code: CodecEmitter, definition: Definition): string {
  if (definition.kind === "enum" || definition.kind === "brand") throw new Error(`${definition.kind} is a leaf`);
  if (!isObjectDefinition(definition)) {
    const declared = (): string =>
      code.define(() => decodeObject(code, definition.kind === "record" ? definition.fields : [], "open"));
    return code.json(definition, (type) => decode(code, type, "v"), declared);
  }
  if (definition.kind === "object") return decodeObject(code, definition.fields, "closed");
  return code.variants(
    definition,
    (variant) => code.define(() => decodeObject(code, variant.fields, "closed", definition.tag)),
  );
}

/**
 * The fields are assigned one by one. V8 may decide, after one large request, to allocate all objects of a literal in
 * the old generation (pretenuring), which makes every later request slower.
 */
function decodeObject(code: CodecEmitter, fields: readonly Field[], extent: "open" | "closed", tag?: string): string {
  const mayBeAbsent = ({ type }: Field): boolean =>
    type.kind === "void" || (type.kind === "nullable" && (type.optional || type.absent === "undefined"));
  const split = fields.some(mayBeAbsent) ? fields.findIndex(mayBeAbsent) : fields.length;
  const statements = [
    `let unseen = ${fields.filter((field) => !isNullable(field.type)).length};`,
    ...fields.map((field, i) =>
      `at = ${code.text(field.name)}; x = ${code.read(field.name)}; ` +
      (isNullable(field.type) ? "if (x !== undefined) unseen++; " : "") +
      `const a${i} = ${decode(code, field.type, "x")};`
    ),
    "const o = {};",
    ...fields.map((field, i) => `${i < split ? "" : `if (a${i} !== undefined) `}${code.write(field.name, `a${i}`)}`),
  ];
  if (extent === "open") return code.object([...statements, "return o;"]);
  const names = new Set(fields.map((field) => field.name));
  const findUnknownKey = (value: JsonObject): string | undefined =>
    Object.keys(value).find((key) => !names.has(key) && value[key] !== null);
  const reject = (value: JsonObject, key: string): never => {
    const where = tag === undefined ? "" : ` where ${formatPath([tag])} is ${formatValues([value[tag]])}`;
    const hint = suggestion(key, [...names].filter((name) => (own(value, name) ?? null) === null));
    return throwUnknownField(value[key], where + (hint || `; the fields are ${formatValues([...names])}`));
  };
  return code.object([
    ...statements,
    "for (x in v) unseen--;",
    `if (unseen !== 0 && (at = ${code.constant(findUnknownKey)}(v)) !== undefined) ${code.constant(reject)}(v, at);`,
    "return o;",
  ]);
}
