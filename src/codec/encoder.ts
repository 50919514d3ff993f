// An encoder validates the selected parts of a result and copies them into plain JSON values.
import { hasRole } from "../manifest/session.ts";
import type { Definition, Definitions, Field, Type } from "../manifest/types.ts";
import { isObjectDefinition, isSelectedByDefault } from "../manifest/walk.ts";
import { encodeAny } from "./any_json.ts";
import type { Converter } from "./emitter.ts";
import { EncodeState } from "./encode_state.ts";
import { EncoderEmitter } from "./encoder_emitter.ts";
import { leafCodecOf } from "./leaf.ts";
import { throwMismatch } from "./mismatch.ts";
import { callArgumentsBuilder, parameterBinder } from "./parameters.ts";
import type { ReplyBudget } from "./reply_budget.ts";
import { SELECT_ALL, type SelectedField, type Selection } from "./selection.ts";

export interface Encoder {
  /** Throws a `TypeMismatch`. Call it through `encodeValue`. */
  readonly encode: Converter<EncodeState>;
  readonly selection: Selection;
  readonly source: string;
}

/** Inside a JSON scalar there is no selection, and an absent property stays absent. */
type Projection = Selection | { readonly kind: "json" };
const JSON_SCALAR: Projection = { kind: "json" };

export function compileEncoder(type: Type, selection: Selection, types: Definitions): Encoder {
  const code = new EncoderEmitter(types, "encode");
  const root = code.define(() => `return ${encode(code, type, selection, "v")};`);
  const { value, source } = code.compile<Encoder["encode"]>(root);
  return { encode: value, selection, source };
}

/** Encodes a value for storage: every data field whatever its roles, with absent properties left absent. */
export function compileStorageEncoder(
  type: Type,
  types: Definitions,
): (value: unknown, budget?: ReplyBudget) => unknown {
  const code = new EncoderEmitter(types, "encode");
  const root = code.define(() => `return ${encode(code, type, JSON_SCALAR, "v")};`);
  const convert = code.compile<Converter<EncodeState>>(root).value;
  return (value, budget) => convert(value, 0, new EncodeState({ budget }, false));
}

function encode(code: EncoderEmitter, type: Type, projection: Projection, v: string): string {
  if (projection.kind === "wrap") {
    const members = projection.members.map(([alias, inner]) => `${code.key(alias)}: ${encode(code, type, inner, v)}`);
    return `(${code.chargeObject(projection.members.map(([alias]) => alias))}, { ${members.join(", ")} })`;
  }
  if (type.kind === "promise") {
    const settled = code.define(() => `return ${encode(code, type.of, projection, "v")};`);
    return `s.encodeAwaited(${v}, d, ${settled})`;
  }
  if (projection.kind === "custom") return `${code.constant(projection.encode)}(${v}, s)`;
  const leaf = leafCodecOf(type, code.types, "encode");
  if (leaf) return code.leaf(leaf, v);
  switch (type.kind) {
    case "any":
      return `${code.constant(encodeAny)}(${v}, d, s)`;
    case "void":
      return "null";
    case "nullable":
      return `(${v} === null || ${v} === undefined ? null : ${encode(code, type.of, projection, v)})`;
    case "array": {
      const check = type.set
        ? `v = v instanceof Set ? [...v] : ${code.fail("a Set", "v")};`
        : `if (!Array.isArray(v)) ${code.fail("an array", "v")};`;
      const element = projection.kind === "array" ? projection.of : projection;
      return `${code.define(() => `${check}\n${code.array(encode(code, type.of, element, "x"))}`)}(${v}, d, s)`;
    }
    case "named": {
      const body = (code: EncoderEmitter): string => encodeNamed(code, code.types[type.name]!, projection);
      if (projection.kind === "object") return `${code.define(() => body(code))}(${v}, d, s)`;
      return `${code.defineShared(`${projection.kind} ${type.name}`, body)}(${v}, d, s)`;
    }
    default:
      throw new Error(`${type.kind} is a leaf`);
  }
}

function encodeNamed(code: EncoderEmitter, definition: Definition, projection: Projection): string {
  if (definition.kind === "enum" || definition.kind === "brand") throw new Error(`${definition.kind} is a leaf`);
  if (!isObjectDefinition(definition)) {
    const declared = (): string =>
      code.define(() => encodeInJson(code, definition.kind === "record" ? definition.fields : []));
    return code.json(definition, (type) => encode(code, type, JSON_SCALAR, "v"), declared);
  }
  const object = (fields: readonly Field[]): string => {
    if (projection.kind === "json") return encodeInJson(code, fields);
    if (projection.kind === "object") return encodeSelected(code, fields, projection.fields);
    return encodeWhole(code, fields, definition.fields.filter(isSelectedByDefault));
  };
  if (definition.kind === "object") return object(definition.fields);
  return code.variants(definition, (variant) => code.define(() => object(variant.fields)));
}

/** Statements that load the field's value into `x`. */
function readField(code: EncoderEmitter, field: Field, slot?: number): string {
  const place = `at = ${code.text(field.name)};`;
  if (!field.computed) return `${place} x = ${code.read(field.name)};`;
  const values = slot === undefined ? "[]" : `s.fieldArguments[${slot}]`;
  return `${place} x = ${code.constant(methodCaller(field))}(v, ${values}, s.context);`;
}

/** Calls a computed field's method. A missing optional method gives `undefined`. */
export function methodCaller(
  field: Field,
): (object: object, values: readonly unknown[], context: EncodeState["context"]) => unknown {
  const [gather, complete] = [parameterBinder(field.computed!), callArgumentsBuilder(field.computed!)];
  return (object, values, context) => {
    const method = (object as Record<string, unknown>)[field.name];
    if (typeof method === "function") return method.apply(object, complete(gather(values), context));
    return method === undefined && field.type.kind === "nullable" ? undefined : throwMismatch("a method", method);
  };
}

function encodeSelected(code: EncoderEmitter, fields: readonly Field[], selected: readonly SelectedField[]): string {
  const statements = selected.map(({ alias, column, selection, slot }, i) => {
    if (column === undefined) {
      return `at = ${code.text(alias)}; const a${i} = ${encode(code, { kind: "any" }, selection, "v")};`;
    }
    const field = fields.find((field) => field.name === column);
    if (!field) return `const a${i} = null;`;
    return `${readField(code, field, slot)} const a${i} = ${encode(code, field.type, selection, "x")};`;
  });
  return code.object([
    ...statements,
    `${code.chargeObject(selected.map(({ alias }) => alias))};`,
    `return { ${selected.map((s, i) => `${code.key(s.alias)}: a${i}`).join(", ")} };`,
  ]);
}

/** Every field of `published` that the caller may read. */
function encodeWhole(code: EncoderEmitter, fields: readonly Field[], published: readonly Field[]): string {
  if (!published.some((field) => field.roles)) {
    const all = published.map(({ name }) => ({ alias: name, column: name, selection: SELECT_ALL }));
    return encodeSelected(code, fields, all);
  }
  const statements = published.map(({ name, roles }) => {
    const field = fields.find((field) => field.name === name);
    const statement = field
      ? `${readField(code, field)} ${code.write(name, encode(code, field.type, SELECT_ALL, "x"))}`
      : code.write(name, "null");
    return roles ? `if (${code.constant(hasRole)}(s.role, ${code.constant(roles)})) { ${statement} }` : statement;
  });
  const charge = code.chargeObject(published.flatMap(({ name, roles }) => roles ? [] : name));
  return code.object(["const o = {};", ...statements, `${charge};`, "return o;"]);
}

function encodeInJson(code: EncoderEmitter, fields: readonly Field[]): string {
  const statements = fields.filter((field) => !field.computed).map((field) => {
    const write = code.write(field.name, encode(code, field.type, JSON_SCALAR, "x"));
    const optional = field.type.kind === "nullable" && field.type.optional;
    const charged = `{ ${write} s.budget.charge(${field.name.length + 4}, 1); }`;
    return `${readField(code, field)} ${optional ? "if (x !== undefined) " : ""}${charged}`;
  });
  return code.object(["const o = {};", ...statements, `${code.chargeObject([])};`, "return o;"]);
}
