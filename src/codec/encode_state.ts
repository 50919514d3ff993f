import { isThenable, type MaybePromise } from "../base/maybe_promise.ts";
import type { Context } from "../library/context.ts";
import type { Converter } from "./emitter.ts";
import type { Encoder } from "./encoder.ts";
import { prependPath, TypeMismatch } from "./mismatch.ts";
import { SELECT_ALL, type Selection } from "./selection.ts";

export type EncodeOptions = Partial<Pick<EncodeState, "role" | "context" | "fieldArguments" | "follow">>;

/** Validates and encodes a result, awaiting the selected promises in it. Throws a `TypeMismatch`. */
export function encodeValue(encoder: Encoder, value: unknown, options: EncodeOptions): MaybePromise<unknown> {
  if (!encoder.stateful) return encoder.encode(value, 0, undefined);
  const state = new EncodeState(options.role, options.context, options.fieldArguments ?? [], options.follow);
  return state.run(encoder, value);
}

/** Stands in an encoded result for a pending value. */
export class Placeholder {
  value: unknown = null;

  toJSON(): unknown {
    return this.value instanceof Placeholder ? this.value.toJSON() : this.value;
  }
}

/** The caller and the pending promises of one result. */
export class EncodeState {
  #pending: Promise<void>[] = [];
  #root: unknown;
  #selection = SELECT_ALL;

  constructor(
    readonly role: string | undefined,
    readonly context: Context | undefined,
    /** The decoded arguments of each selected computed field. */
    readonly fieldArguments: readonly (readonly unknown[])[],
    /** Schedules a subquery for a row or a list, and returns its row set, to be filled later. */
    readonly follow?: (subquery: number, value: unknown) => unknown,
  ) {}

  /** Encodes `value` now, or returns a placeholder if it is a promise. */
  encodeAwaited(value: unknown, depth: number, encode: Converter<EncodeState>): unknown {
    if (!isThenable(value)) return encode(value, depth, this);
    const placeholder = new Placeholder();
    const filled = Promise.resolve(value).then((settled) => {
      try {
        placeholder.value = encode(settled, depth, this);
      } catch (thrown) {
        if (!(thrown instanceof TypeMismatch)) throw thrown;
        throw prependPath(thrown, ...pathTo(placeholder, this.#root, this.#selection) ?? []);
      }
    });
    // Avoid an unhandled rejection if encoding fails elsewhere first.
    filled.catch(() => {});
    this.#pending.push(filled);
    return placeholder;
  }

  run({ encode, selection }: Encoder, value: unknown): MaybePromise<unknown> {
    this.#selection = selection;
    this.#root = encode(value, 0, this);
    const settle = (): unknown =>
      this.#pending.length === 0 ? this.#root : Promise.all(this.#pending.splice(0)).then(settle);
    return settle();
  }
}

/** The path of `target` in the function's result, which has no envelopes. */
function pathTo(target: object, value: unknown, selection: Selection): (string | number)[] | undefined {
  if (value === target) return [];
  if (value instanceof Placeholder) return pathTo(target, value.value, selection);
  if (typeof value !== "object" || value === null) return undefined;
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const inner = selection.kind === "wrap" ? selection.members.find(([alias]) => alias === key)![1] : SELECT_ALL;
    const rest = pathTo(target, member, inner);
    if (rest) return selection.kind === "wrap" ? rest : [key, ...rest];
  }
  return undefined;
}
