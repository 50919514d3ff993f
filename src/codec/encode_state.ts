import type { Context } from "../library/context.ts";
import { isThenable } from "../base/maybe_promise.ts";
import type { Converter } from "./emitter.ts";
import { prependPath, TypeMismatch } from "./mismatch.ts";

/** A place in an encoded result whose value comes later. */
export class Placeholder {
  value: unknown = null;

  toJSON(): unknown {
    return this.value instanceof Placeholder ? this.value.toJSON() : this.value;
  }
}

/** What encoding one call's result needs beyond the value: who asks, and the promises that are still open. */
export class EncodeState {
  #open: Promise<void>[] = [];
  #root: unknown;

  constructor(
    readonly role: string | undefined,
    readonly context: Context | undefined,
    /** The decoded arguments of each selected computed field. */
    readonly fieldArguments: readonly (readonly unknown[])[],
    /** Set by a function with `@responseheaders`. */
    readonly responseHeaders?: Readonly<Record<string, string>>,
    /** Gives the row set, still empty, of the request's subquery of that number for a row or a list. */
    readonly follow?: (subquery: number, value: unknown) => unknown,
  ) {}

  /** Encodes `value` now, or leaves a hole for it if it is a promise. */
  encodeAwaited(value: unknown, depth: number, encode: Converter<EncodeState>): unknown {
    if (!isThenable(value)) return encode(value, depth, this);
    const hole = new Placeholder();
    const filled = Promise.resolve(value).then((settled) => {
      try {
        hole.value = encode(settled, depth, this);
      } catch (thrown) {
        throw thrown instanceof TypeMismatch ? prependPath(thrown, ...pathTo(hole, this.#root) ?? []) : thrown;
      }
    });
    // If encoding fails elsewhere first, nobody waits for this one.
    filled.catch(() => {});
    this.#open.push(filled);
    return hole;
  }

  /** `encoded`, once every hole in it is filled. */
  complete(encoded: unknown): unknown {
    this.#root = encoded;
    return this.#open.length === 0 ? encoded : Promise.all(this.#open.splice(0)).then(() => this.complete(encoded));
  }
}

function pathTo(hole: Placeholder, value: unknown): (string | number)[] | undefined {
  if (value === hole) return [];
  if (value instanceof Placeholder) return pathTo(hole, value.value);
  if (typeof value !== "object" || value === null) return undefined;
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const rest = pathTo(hole, member);
    if (rest) return key === "__value" ? rest : [key, ...rest];
  }
  return undefined;
}
