import { type JsonObject, own, put } from "../base/json.ts";

/** A generated conversion function. `depth` is the nesting depth of `value`. */
export type Converter<State = undefined> = (value: unknown, depth: number, state: State) => unknown;

/**
 * V8's compilation cache would retain every generated function. It skips source with a tagged template, so this
 * unreachable one is appended.
 */
const UNCACHED = "\nk``;";

/**
 * Builds and compiles generated code. Untrusted text enters only as string literals, through `text`, `key`, `read` and
 * `write`; other values are passed by reference through `constant`.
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

  /** Reads a property of `v`, ignoring those inherited from `Object.prototype`. */
  read(name: string): string {
    return name in Object.prototype || name === "__proto__"
      ? `${this.constant(readDeclaredMember)}(v, ${this.text(name)})`
      : `v[${this.text(name)}]`;
  }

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
   * Declares a function of `(v, d, s)` and returns its name. The body is generated lazily, so recursive types cannot
   * overflow the stack. Functions are deduplicated by `identity`.
   */
  define(body: () => string, identity?: unknown): string {
    let name = this.#names.get(identity);
    if (name !== undefined) return name;
    name = `f${this.#bodies.push(body) - 1}`;
    if (identity !== undefined) this.#names.set(identity, name);
    return name;
  }

  compile<T>(expression: string | (() => string)): { value: T; source: string } {
    let functions = "";
    for (const [i, body] of this.#bodies.entries()) functions += `function f${i}(v, d, s) {\n${body()}\n}\n`;
    const result = typeof expression === "string" ? expression : expression();
    const source = `"use strict";\nconst [${
      [...this.#constants.values()].join(", ")
    }] = k;\n${functions}return ${result};`;
    return { value: new Function("k", source + UNCACHED)([...this.#constants.keys()]), source };
  }
}

function readDeclaredMember(object: object, name: string): unknown {
  if (name === "__proto__" || name === "constructor") return own(object as JsonObject, name);
  const member = (object as JsonObject)[name];
  return member === (Object.prototype as JsonObject)[name] ? undefined : member;
}
