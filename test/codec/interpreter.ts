// deno-lint-ignore-file no-explicit-any
// A reference interpreter of the conversion rules. It shares only the conversions of single scalars with src/codec.
import { JSONValue } from "../../src/library/json_value.ts";
import { coerceResult } from "../../src/codec/coerce.ts";
import { SCALARS } from "../../src/manifest/scalars.ts";

export class Refusal {
  /** `path` is left out below a union, which reports whichever member came nearest. */
  constructor(readonly path: unknown[] | undefined) {}
}

type Direction = "decode" | "encode";
const refuse = (...path: unknown[]): never => {
  throw new Refusal(path);
};
const isObject = (value: any) => typeof value === "object" && value !== null && !Array.isArray(value);
const isCollection = (value: any) => value instanceof Map || value instanceof Set;
const member = (object: any, name: string) => Object.hasOwn(object, name) ? object[name] : undefined;
const isNullable = (type: any): boolean => type.kind === "nullable" || type.kind === "void";
const size = (value: any): number =>
  value === null ? 0 : 1 + (typeof value === "object" ? Object.values(value).map(size).reduce((a, b) => a + b, 0) : 0);

function at<T>(step: unknown, convert: () => T): T {
  try {
    return convert();
  } catch (thrown) {
    throw thrown instanceof Refusal && thrown.path ? new Refusal([step, ...thrown.path]) : thrown;
  }
}

export function attempt(convert: () => unknown) {
  try {
    return { value: convert() };
  } catch (thrown) {
    if (thrown instanceof Refusal) return { refusal: thrown };
    throw thrown;
  }
}

export class Interpreter {
  constructor(readonly types: any, readonly direction: Direction, readonly exact = false) {}

  #coerce(scalar: any, value: unknown) {
    return this.direction === "encode" && !this.exact ? coerceResult(scalar, value) : undefined;
  }

  /** `selection` is NDC's nested field, or "json" inside a JSON scalar. */
  convert(type: any, value: any, selection?: any): unknown {
    const decoding = this.direction === "decode";
    const shape = this.#shape(type);
    switch (shape.kind) {
      case "scalar":
      case "brand":
        return (SCALARS as any)[shape.scalar][this.direction](value) ?? this.#coerce(shape.scalar, value) ?? refuse();
      case "literal": {
        if (shape.scalar !== "bigint") {
          return value === shape.value || this.#coerce(shape.scalar, value) === shape.value ? shape.value : refuse();
        }
        const converted = this.convert({ kind: "scalar", scalar: "bigint" }, value);
        return String(converted) === shape.value ? converted : refuse();
      }
      case "enum":
        return [value, this.#coerce(typeof shape.values[0], value)].find((it) => shape.values.includes(it)) ?? refuse();
      case "template": {
        const [, hole] = typeof value === "string" && /^id-(.*)!$/s.exec(value) || refuse();
        const fits = { string: true, number: hole !== "" && isFinite(+hole!), bigint: /^-?\d+$/.test(hole!) };
        return (fits as any)[shape.holes[0]] ? value : refuse();
      }
      case "any":
        return decoding && shape.boxed ? new JSONValue(this.#any(value)) : this.#any(value);
      case "void":
        return !decoding ? null : value == null ? value : refuse();
      case "nullable":
        if (value != null) return this.convert(shape.of, value, selection);
        return decoding && (shape.absent === "undefined" || (shape.optional && value === undefined)) ? undefined : null;
      case "promise":
        return this.convert(shape.of, value instanceof Promise ? (value as any).settled : value, selection);
      case "array": {
        if (!(shape.set && !decoding ? value instanceof Set : Array.isArray(value))) refuse();
        const inner = selection === "json" ? selection : selection?.fields;
        const items = [...value].map((item, i) => at(i, () => this.convert(shape.of, item, inner)));
        return shape.set && decoding ? new Set(items) : items;
      }
      case "object":
        return decoding ? this.#closed(shape.fields, value) : this.#selected(shape, shape.fields, value, selection);
      case "variants": {
        if (!isObject(value)) refuse();
        const { fields } = shape.variants.find((v: any) => v.tags.includes(member(value, shape.tag))) ??
          refuse(shape.tag);
        return decoding ? this.#closed(fields, value) : this.#selected(shape, fields, value, selection);
      }
      case "tuple":
        return this.#tuple(shape, value);
      case "record":
        return this.#record(shape, value);
      case "map":
        return this.#map(shape, value);
      case "union":
        if (decoding || this.exact) return this.#union(shape.of, value);
        return attempt(() => new Interpreter(this.types, "encode", true).convert(type, value)).value ??
          this.#union(shape.of, value);
      default:
        throw new Error(`No rule for ${shape.kind}`);
    }
  }

  #shape(type: any) {
    return type.kind === "named" ? this.types[type.name] : type;
  }

  #any(value: any): unknown {
    const decoding = this.direction === "decode";
    if (value === undefined) return decoding ? refuse() : null;
    if (typeof value === "bigint") return decoding ? Number(value) : String(value);
    if (typeof value === "number" && !isFinite(value)) refuse();
    if (value instanceof Promise) refuse();
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Uint8Array) return value.toBase64();
    if (typeof value.toJSON === "function") return this.#any(value.toJSON());
    if (Array.isArray(value) || value instanceof Set) return [...value].map((item, i) => at(i, () => this.#any(item)));
    const entries: any[] = value instanceof Map ? [...value] : Object.entries(value);
    if (entries.some(([key]) => typeof key === "object")) return this.#any(entries);
    return Object.fromEntries(
      entries.filter(([, item]) => item !== undefined).map(([k, item]) => [k, at(String(k), () => this.#any(item))]),
    );
  }

  /** The declared fields, of which one that is absent stays absent. */
  #declared(fields: any[], value: any): any[] {
    if (!isObject(value)) refuse();
    return fields.filter(({ name, type }) => !(type.optional && member(value, name) === undefined))
      .map(({ name, type }) => [name, at(name, () => this.convert(type, member(value, name), "json"))])
      .filter(([, converted]) => converted !== undefined);
  }

  #closed(fields: any[], value: any) {
    const entries = this.#declared(fields, value);
    for (const key of Object.keys(value)) if (value[key] !== null && !fields.some((f) => f.name === key)) refuse(key);
    return Object.fromEntries(entries);
  }

  #selected(published: any, fields: any[], value: any, selection: any) {
    if (selection === "json") return Object.fromEntries(this.#declared(fields, value));
    if (!isObject(value)) refuse();
    const wanted: [string, any][] = selection
      ? Object.entries(selection.fields)
      : published.fields.map(({ name }: any) => [name, { column: name }]);
    return Object.fromEntries(wanted.map(([alias, { column, fields: inner }]) => {
      const field = fields.find(({ name }) => name === column);
      return [alias, field ? at(column, () => this.convert(field.type, member(value, column), inner)) : null];
    }));
  }

  #tuple({ head, required, rest, tail }: any, value: any) {
    if (!Array.isArray(value)) refuse();
    const front = value.length - tail.length;
    if (front < required || (!rest && front > head.length)) refuse();
    const types = [...Array.from({ length: front }, (_, i) => head[i] ?? rest), ...tail];
    return types.map((type, i) => at(i, () => this.convert(type, value[i], "json")));
  }

  /** The key that an object's member name stands for, if it stands for one. */
  #key(type: any, text: string) {
    const numeric = ["number", "Int"].includes(type.scalar);
    if (numeric && String(+text) !== text) return undefined;
    return attempt(() => new Interpreter(this.types, "decode").convert(type, numeric ? +text : text)).value;
  }

  #record({ fields, entries }: any, value: any) {
    if (isCollection(value)) refuse();
    const out = this.#declared(fields, value);
    for (const [key, item] of Object.entries(value)) {
      if (item === undefined || fields.some((field: any) => field.name === key)) continue;
      const entry = entries.findLast((entry: any) => this.#key(entry.key, key) !== undefined);
      if (entry) out.push([key, at(key, () => this.convert(entry.value, item, "json"))]);
      else if (this.direction === "decode" && item !== null) refuse(key);
    }
    return Object.fromEntries(out);
  }

  #map({ key, value: of }: any, value: any) {
    const textual = key.kind === "scalar" && key.scalar !== "boolean";
    const pairs = (list: any[]) =>
      list.map((pair, i) => at(i, () => this.#tuple({ head: [key, of], required: 2, tail: [] }, pair)));
    const entry = (k: unknown, text: string, item: unknown) => [k, at(text, () => this.convert(of, item, "json"))];
    if (this.direction === "encode") {
      if (!(value instanceof Map)) refuse();
      if (!textual) return pairs([...value]);
      return Object.fromEntries([...value].map(([k, item]) => {
        const text = String(this.convert(key, k));
        return entry(text, text, item);
      }));
    }
    if (!(textual ? isObject(value) : Array.isArray(value))) refuse();
    const read = ([text, item]: [string, unknown]) => entry(this.#key(key, text) ?? refuse(text), text, item);
    return new Map((textual ? Object.entries(value).map(read) : pairs(value)) as any);
  }

  #union(members: any[], value: any) {
    const converts = (type: any) =>
      ![undefined, "string", "number", "boolean", "Int", "UUID", "IsoDate"].includes(this.#shape(type).scalar);
    const rank = (type: any) => {
      const { kind, scalar, fields, values } = this.#shape(type);
      if (!scalar && !values && kind !== "template") return 1000 - (fields?.length ?? 0);
      const plain = !scalar || ["string", "number", "boolean", "Int", "UUID", "IsoDate"].includes(scalar);
      return typeof value === "bigint" && ["bigint", "Int64"].includes(scalar) ? 0 : plain ? 1 : 2;
    };
    const ranked = members.toSorted((a, b) => rank(a) - rank(b));
    // Coercion is only reached when no leaf fits as it is, and prefers the last.
    const coerces = this.direction === "encode" && !this.exact;
    const leaves = members.filter((type) => rank(type) < 3).toSorted((a, b) =>
      Number(converts(a)) - Number(converts(b))
    );
    const fitting = (coerces ? [...leaves.reverse(), ...ranked] : ranked)
      .filter((type) => !isNullable(type) && !(this.#shape(type).kind === "object" && isCollection(value)))
      .map((type) => ({ isLeaf: rank(type) < 3, ...attempt(() => this.convert(type, value, "json")) }))
      .filter((outcome) => !outcome.refusal);
    if (!fitting[0]) throw new Refusal(undefined);
    if (this.direction === "decode" || fitting[0].isLeaf) return fitting[0].value;
    return fitting.toSorted((a, b) => size(b.value) - size(a.value))[0]!.value;
  }
}
