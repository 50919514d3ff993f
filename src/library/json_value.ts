/**
 * Any JSON value, in a box. `unknown` does the same with no box; this class serves projects of the Node.js connector.
 *
 * ```ts
 * import { JSONValue } from "ndc-deno";
 * console.assert(new JSONValue(3).value === 3);
 * ```
 */
export class JSONValue {
  readonly #value: unknown;

  constructor(value: unknown) {
    if (value === undefined) throw new TypeError("A JSONValue cannot hold undefined; use null");
    this.#value = value;
  }

  get value(): unknown {
    return this.#value;
  }

  toJSON(): unknown {
    return this.#value;
  }
}
