// An encoder checks the selected parts of a result and copies them into plain objects, which are then written as JSON.
import { hasRole } from "../manifest/session.ts";
import type { Definition, Definitions, Field, Type } from "../manifest/types.ts";
import { isImplicit, isObjectDefinition } from "../manifest/walk.ts";
import { encodeAny } from "./any_json.ts";
import type { Converter } from "./emitter.ts";
import type { Encoding } from "./encoding.ts";
import { Fragments } from "./fragments.ts";
import { leafOf } from "./leaf.ts";
import { mismatch } from "./mismatch.ts";
import { completer, gatherer } from "./parameters.ts";
import { type SelectedField, type Selection, WHOLE } from "./selection.ts";

export interface Encoder {
  /** Checks a result and gives its selected parts as JSON values. It throws a `Mismatch`. */
  readonly encode: Converter<Encoding | undefined>;
  /** Whether `encode` needs an `Encoding`. */
  readonly stateful: boolean;
  readonly source: string;
}

/** Inside a JSON scalar there is no selection, and an absent property stays absent. */
type Wanted = Selection | { readonly kind: "json" };
const JSON_SCALAR: Wanted = { kind: "json" };

class EncoderSource extends Fragments {
  stateful = false;

  get state(): string {
    this.stateful = true;
    return "s";
  }
}

export function compileEncoder(type: Type, selection: Selection, types: Definitions): Encoder {
  const code = new EncoderSource(types, "encode");
  const root = code.define(() => `return ${encode(code, type, selection, "v")};`);
  const { value, source } = code.compile<Encoder["encode"]>(root);
  return { encode: value, stateful: code.stateful, source };
}

function encode(code: EncoderSource, type: Type, wanted: Wanted, v: string): string {
  if (wanted.kind === "wrap") {
    return `{ ${
      wanted.members.map(([alias, inner]) => `${code.key(alias)}: ${encode(code, type, inner, v)}`).join(", ")
    } }`;
  }
  if (type.kind === "promise") {
    return `${code.state}.awaited(${v}, d, ${code.define(() => `return ${encode(code, type.of, wanted, "v")};`)})`;
  }
  if (wanted.kind === "custom") return `${code.constant(wanted.encode)}(${v}, ${code.state})`;
  const leaf = leafOf(type, code.types, "encode");
  if (leaf) return code.leaf(leaf, v);
  switch (type.kind) {
    case "any":
      return `${code.constant(encodeAny)}(${v}, d)`;
    case "void":
      return "null";
    case "nullable":
      return `(${v} === null || ${v} === undefined ? null : ${encode(code, type.of, wanted, v)})`;
    case "array": {
      const check = type.set
        ? `v = v instanceof Set ? [...v] : ${code.fail("a Set", "v")};`
        : `if (!Array.isArray(v)) ${code.fail("an array", "v")};`;
      const element = wanted.kind === "array" ? wanted.of : wanted;
      return `${code.define(() => `${check}\n${code.loop(encode(code, type.of, element, "x"))}`)}(${v}, d, s)`;
    }
    case "named": {
      const identity = wanted.kind === "object" ? undefined : `${wanted.kind} ${type.name}`;
      return `${code.define(() => encodeNamed(code, code.types[type.name]!, wanted), identity)}(${v}, d, s)`;
    }
    default:
      throw new Error(`${type.kind} is a leaf`);
  }
}

function encodeNamed(code: EncoderSource, definition: Definition, wanted: Wanted): string {
  if (definition.kind === "enum" || definition.kind === "brand") throw new Error(`${definition.kind} is a leaf`);
  if (!isObjectDefinition(definition)) {
    const declared = (): string =>
      code.define(() => encodeInJson(code, definition.kind === "record" ? definition.fields : []));
    return code.json(definition, (type) => encode(code, type, JSON_SCALAR, "v"), declared);
  }
  const object = (fields: readonly Field[]): string => {
    if (wanted.kind === "json") return encodeInJson(code, fields);
    if (wanted.kind === "object") return encodeSelected(code, fields, wanted.fields);
    return encodeWhole(code, fields, definition.fields.filter(isImplicit));
  };
  if (definition.kind === "object") return object(definition.fields);
  return code.variants(definition, (variant) => code.define(() => object(variant.fields)));
}

/** Statements that leave the field's value in `x`. A variant that lacks the field gives null. */
function fetchField(code: EncoderSource, field: Field, slot?: number): string {
  const place = `at = ${code.text(field.name)};`;
  if (!field.computed) return `${place} x = ${code.read(field.name)};`;
  const values = slot === undefined ? "[]" : `${code.state}.fieldArguments[${slot}]`;
  return `${place} x = ${code.constant(methodCaller(field))}(v, ${values}, ${code.state}.context);`;
}

/** Calls a computed field with its decoded arguments. One that is optional and absent gives nothing. */
export function methodCaller(
  field: Field,
): (object: object, values: readonly unknown[], context: Encoding["context"]) => unknown {
  const [gather, complete] = [gatherer(field.computed!), completer(field.computed!)];
  return (object, values, context) => {
    const method = (object as Record<string, unknown>)[field.name];
    if (typeof method === "function") return method.apply(object, complete(gather(values), context));
    return method === undefined && field.type.kind === "nullable" ? undefined : mismatch("a method", method);
  };
}

function encodeSelected(code: EncoderSource, fields: readonly Field[], selected: readonly SelectedField[]): string {
  const statements = selected.map(({ alias, column, selection, slot }, i) => {
    if (column === undefined) {
      return `at = ${code.text(alias)}; const a${i} = ${encode(code, { kind: "any" }, selection, "v")};`;
    }
    const field = fields.find((field) => field.name === column);
    if (!field) return `const a${i} = null;`;
    return `${fetchField(code, field, slot)} const a${i} = ${encode(code, field.type, selection, "x")};`;
  });
  return code.object([
    ...statements,
    `return { ${selected.map((s, i) => `${code.key(s.alias)}: a${i}`).join(", ")} };`,
  ]);
}

/** Every field of `published` that the caller may read. */
function encodeWhole(code: EncoderSource, fields: readonly Field[], published: readonly Field[]): string {
  if (!published.some((field) => field.roles)) {
    return encodeSelected(code, fields, published.map(({ name }) => ({ alias: name, column: name, selection: WHOLE })));
  }
  const statements = published.map(({ name, roles }) => {
    const field = fields.find((field) => field.name === name);
    const statement = field
      ? `${fetchField(code, field)} ${code.write(name, encode(code, field.type, WHOLE, "x"))}`
      : code.write(name, "null");
    return roles
      ? `if (${code.constant(hasRole)}(${code.state}.role, ${code.constant(roles)})) { ${statement} }`
      : statement;
  });
  return code.object(["const o = {};", ...statements, "return o;"]);
}

function encodeInJson(code: EncoderSource, fields: readonly Field[]): string {
  const statements = fields.filter((field) => !field.computed).map((field) => {
    const write = code.write(field.name, encode(code, field.type, JSON_SCALAR, "x"));
    const optional = field.type.kind === "nullable" && field.type.optional;
    return `${fetchField(code, field)} ${optional ? "if (x !== undefined) " : ""}${write}`;
  });
  return code.object(["const o = {};", ...statements, "return o;"]);
}
