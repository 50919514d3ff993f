import type { Definitions, JsonDefinition, ObjectDefinition, Type, Variant } from "../manifest/types.ts";
import { MAX_DEPTH } from "../ndc/limits.ts";
import { anyObject, mapOf, recordOf, tupleOf } from "./containers.ts";
import { Emitter } from "./emitter.ts";
import { choiceOf, type Direction, type Leaf } from "./leaf.ts";
import { deeper, inside, Mismatch, mismatch } from "./mismatch.ts";
import { unionOf } from "./union.ts";

/**
 * The pieces of source that decoders and encoders share. In a generated function `v` is the value, `d` its depth and
 * `s` the encoder's state; `x` is the part at hand, `at` its place and `o` the output.
 */
export class Fragments extends Emitter {
  constructor(readonly types: Definitions, readonly direction: Direction) {
    super();
  }

  fail(expected: string, value: string): string {
    return `${this.constant(mismatch)}(${this.text(expected)}, ${value})`;
  }

  leaf({ fit, expected, unchanged }: Leaf, value: string): string {
    const converted = `${this.constant(fit)}(${value}) ?? ${this.fail(expected, value)}`;
    return unchanged ? `(${unchanged(value)} ? ${value} : ${converted})` : `(${converted})`;
  }

  /** The call is left for the failure, because it took a fifth of a decoder's time. */
  #descend(): string {
    return `d = d < ${MAX_DEPTH} ? d + 1 : ${this.constant(deeper)}(d);`;
  }

  /** Converts the array `v` by `element`, an expression of `x`, and returns `result`. */
  loop(element: string, result = "o"): string {
    return `${this.#descend()}
const o = new Array(v.length);
let at = 0;
try {
  for (; at < o.length; at++) { const x = v[at]; o[at] = ${element}; }
} catch (e) { throw ${this.constant(inside)}(e, at); }
return ${result};`;
  }

  /** Runs `statements`, which set `at` before each member, on the object `v`. */
  object(statements: readonly string[]): string {
    return `${this.#expectObject()}
${this.#descend()}
let at, x;
try {
${statements.map((statement) => `  ${statement}`).join("\n")}
} catch (e) { throw ${this.constant(inside)}(e, at); }`;
  }

  /** Hands `v` to the function that `convert` names for its variant. */
  variants({ tag, variants }: ObjectDefinition & { kind: "variants" }, convert: (variant: Variant) => string): string {
    const literal = (value: unknown): string => typeof value === "string" ? this.text(value) : this.constant(value);
    const cases = variants.map((variant) =>
      `  ${variant.tags.map((value) => `case ${literal(value)}:`).join(" ")} return ${convert(variant)}(v, d, s);`
    );
    const expected = this.text(choiceOf(variants.flatMap((variant) => variant.tags)));
    const unknown = `new ${this.constant(Mismatch)}(${expected}, x, [${this.text(tag)}])`;
    return `${this.#expectObject()}
const x = ${this.read(tag)};
switch (x) {
${cases.join("\n")}
}
throw ${unknown};`;
  }

  /** A JSON scalar. `part` gives a type's expression of `v`, and `declared` the function for a record's fields. */
  json(definition: JsonDefinition, part: (type: Type) => string, declared: () => string): string {
    const functions = (types: readonly Type[]): string[] =>
      types.map((type) => this.define(() => `return ${part(type)};`));
    const call = (container: unknown, parts: string[]): string =>
      `return ${this.constant(container)}(v, d, s, [${parts.join(", ")}]);`;
    switch (definition.kind) {
      case "union": {
        const members = definition.of.filter((_, i) =>
          this.direction === "encode" || !definition.resultOnly?.includes(i)
        );
        return call(unionOf(members, this.types, this.direction), functions(members));
      }
      case "tuple": {
        const { head, tail, rest } = definition;
        return call(tupleOf(definition), functions([...head, ...tail, ...(rest ? [rest] : [])]));
      }
      case "record": {
        if (definition.anyObject) return call(anyObject, functions([{ kind: "any" }]));
        const values = functions(definition.entries.map((entry) => entry.value));
        return call(recordOf(definition, this.types, this.direction), [declared(), ...values]);
      }
      case "map":
        return call(mapOf(definition, this.types, this.direction), functions([definition.key, definition.value]));
    }
  }

  #expectObject(): string {
    return `if (typeof v !== "object" || v === null || Array.isArray(v)) ${this.fail("an object", "v")};`;
  }
}
