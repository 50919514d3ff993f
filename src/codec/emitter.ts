import { type JsonObject, own, put } from "../base/json.ts";

/** A generated conversion. `depth` counts the objects and arrays above `value`. */
export type Converter<State = undefined> = (value: unknown, depth: number, state: State) => unknown;

/**
 * V8 keeps what `new Function` compiles long after its plan is dropped, so ever-changing requests would fill the heap.
 * It never caches source that has a tagged template. This one comes after the `return`, and does not run.
 */
const UNCACHED = "\nk``;";

/**
 * Writes and compiles generated code. Outside text enters the source only through `text`, `key` and `read`, which
 * write string literals; any other value enters by reference, through `constant`.
 */
export class CodeEmitter {
  readonly #constants = new Map<unknown, string>();
  readonly #names = new Map<unknown, string>();
  readonly #bodies: (() => string)[] = [];

  text(text: string): string {
    return JSON.stringify(text);
  }

  /** A key of an object literal. Written plainly, `__proto__` would set the prototype. */
  key(name: string): string {
    return name === "__proto__" ? `[${this.text(name)}]` : this.text(name);
  }

  /** Reads a member of `v`, but not one that it has only because every object does. */
  read(name: string): string {
    return name in Object.prototype || name === "__proto__"
      ? `${this.constant(readDeclaredMember)}(v, ${this.text(name)})`
      : `v[${this.text(name)}]`;
  }

  /** A statement that sets a member of `o`. */
  write(name: string, value: string): string {
    return name === "__proto__"
      ? `${this.constant(put)}(o, ${this.text(name)}, ${value});`
      : `o[${this.text(name)}] = ${value};`;
  }

  constant(value: unknown): string {
    if (!this.#constants.has(value)) this.#constants.set(value, `k${this.#constants.size}`);
    return this.#constants.get(value)!;
  }

  /**
   * The name of a function of `(v, d, s)`. Its body is written later, so neither a recursive type nor a long chain of
   * types recurses here. Functions with the same `identity` are written once.
   */
  define(body: () => string, identity?: unknown): string {
    let name = this.#names.get(identity);
    if (name !== undefined) return name;
    name = `f${this.#bodies.push(body) - 1}`;
    if (identity !== undefined) this.#names.set(identity, name);
    return name;
  }

  /** Compiles all that was defined and gives the value of `expression`. */
  compile<T>(expression: string): { value: T; source: string } {
    let functions = "";
    for (const [i, body] of this.#bodies.entries()) functions += `function f${i}(v, d, s) {\n${body()}\n}\n`;
    const source = `"use strict";\nconst [${
      [...this.#constants.values()].join(", ")
    }] = k;\n${functions}return ${expression};`;
    return { value: new Function("k", source + UNCACHED)([...this.#constants.keys()]), source };
  }
}

function readDeclaredMember(object: object, name: string): unknown {
  if (name === "__proto__" || name === "constructor") return own(object as JsonObject, name);
  const member = (object as JsonObject)[name];
  return member === (Object.prototype as JsonObject)[name] ? undefined : member;
}
