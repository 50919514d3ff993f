import type { Definitions, JsonDefinition, ObjectDefinition, Type, Variant } from "../manifest/types.ts";
import { MAX_DEPTH } from "../base/request_limits.ts";
import { convertAnyObject, mapConverter, recordConverter, tupleConverter } from "./containers.ts";
import { CodeEmitter, type Converter } from "./emitter.ts";
import { type CodecDirection, formatChoices, type LeafCodec } from "./leaf.ts";
import { nextDepth, prependPath, throwMismatch, TypeMismatch } from "./mismatch.ts";
import { unionConverter } from "./union.ts";

/** The conversions of whole named types, by manifest and key, so that all functions share them. */
const SHARED = new WeakMap<Definitions, Map<string, Converter>>();

/**
 * Code templates shared by decoders and encoders. Generated variables: `v` value, `d` depth, `s` encoder state, `x`
 * current member, `at` its key or index, `o` output.
 */
export class CodecEmitter extends CodeEmitter {
  /** Set if this emitter compiles shared functions: their names, by key. */
  #exports: Map<string, string> | undefined;

  constructor(readonly types: Definitions, readonly direction: CodecDirection) {
    super();
  }

  /**
   * Like `define`, for a function that depends only on `key`. It is compiled once per manifest, apart from the
   * request's own code, so that it does not keep that code alive.
   */
  defineShared(key: string, body: (code: this) => string): string {
    if (!SHARED.has(this.types)) SHARED.set(this.types, new Map());
    const shared = SHARED.get(this.types)!;
    if (!shared.has(key) && this.#exports) {
      const name = this.define(() => body(this), key);
      this.#exports.set(key, name);
      return name;
    }
    if (!shared.has(key)) {
      const unit: this = new (this.constructor as new (...args: unknown[]) => this)(this.types, this.direction);
      const exports = unit.#exports = new Map<string, string>();
      unit.defineShared(key, body);
      const functions = unit.compile<Converter[]>(() => `[${[...exports.values()]}]`).value;
      [...exports.keys()].forEach((key, i) => shared.set(key, functions[i]!));
    }
    return this.constant(shared.get(key));
  }

  fail(expected: string, value: string): string {
    return `${this.constant(throwMismatch)}(${this.text(expected)}, ${value})`;
  }

  leaf({ fit, expected, unchanged }: LeafCodec, value: string, convert = this.constant(fit)): string {
    const converted = `${convert}(${value}) ?? ${this.fail(expected, value)}`;
    return unchanged ? `(${unchanged(value)} ? ${value} : ${converted})` : `(${converted})`;
  }

  /** The depth check is inlined: a call took a fifth of a decoder's time. */
  #descend(): string {
    return `d = d < ${MAX_DEPTH} ? d + 1 : ${this.constant(nextDepth)}(d);`;
  }

  /** Converts the array `v` by `element`, an expression of `x`, and returns `result`. `before` precedes each element. */
  loop(element: string, result = "o", before = ""): string {
    // `slice` is never pretenured, but a result may be of a subclass of `Array`, which it would keep.
    return `${this.#descend()}
const o = ${this.direction === "decode" ? "v.slice()" : "new Array(v.length)"};
let at = 0;
try {
  for (; at < o.length; at++) { ${before}const x = v[at]; o[at] = ${element}; }
} catch (e) { throw ${this.constant(prependPath)}(e, at); }
return ${result};`;
  }

  /** Runs `statements`, which set `at` before each member, on the object `v`. */
  object(statements: readonly string[]): string {
    return `${this.#expectObject()}
${this.#descend()}
let at, x;
try {
${statements.map((statement) => `  ${statement}`).join("\n")}
} catch (e) { throw ${this.constant(prependPath)}(e, at); }`;
  }

  /** Dispatches on the discriminant to the function that `convert` names. */
  variants({ tag, variants }: ObjectDefinition & { kind: "variants" }, convert: (variant: Variant) => string): string {
    const literal = (value: unknown): string => typeof value === "string" ? this.text(value) : this.constant(value);
    const cases = variants.map((variant) =>
      `  ${variant.tags.map((value) => `case ${literal(value)}:`).join(" ")} return ${convert(variant)}(v, d, s);`
    );
    const expected = this.text(formatChoices(variants.flatMap((variant) => variant.tags)));
    const unknown = `new ${this.constant(TypeMismatch)}(${expected}, x, [${this.text(tag)}])`;
    return `${this.#expectObject()}
const x = ${this.read(tag)};
switch (x) {
${cases.join("\n")}
}
throw ${unknown};`;
  }

  /** A JSON scalar. `part` generates a type's conversion of `v`; `declared` names the one for a record's fields. */
  json(definition: JsonDefinition, part: (type: Type) => string, declared: () => string): string {
    const functions = (parts: readonly Type[]): string[] =>
      parts.map((type) => this.define(() => `return ${part(type)};`));
    const call = (container: unknown, parts: string[]): string =>
      `return ${this.constant(container)}(v, d, s, [${parts.join(", ")}]);`;
    const { types, direction } = this;
    switch (definition.kind) {
      case "union": {
        const members = definition.of.filter((_, i) => direction === "encode" || !definition.resultOnly?.includes(i));
        return call(unionConverter(members, types, direction), functions(members));
      }
      case "tuple": {
        const { head, tail, rest } = definition;
        return call(tupleConverter(definition), functions([...head, ...tail, ...(rest ? [rest] : [])]));
      }
      case "record": {
        if (definition.anyObject) return call(convertAnyObject, functions([{ kind: "any" }]));
        const values = functions(definition.entries.map((entry) => entry.value));
        return call(recordConverter(definition, types, direction), [declared(), ...values]);
      }
      case "map":
        return call(
          mapConverter(definition, types, direction),
          functions([definition.key, definition.value]),
        );
    }
  }

  #expectObject(): string {
    return `if (typeof v !== "object" || v === null || Array.isArray(v)) ${this.fail("an object", "v")};`;
  }
}
