import { isThenable, type MaybePromise } from "../base/maybe_promise.ts";
import type { Context } from "../library/context.ts";
import type { Converter } from "./emitter.ts";
import type { Encoder } from "./encoder.ts";
import { prependPath, TypeMismatch } from "./mismatch.ts";
import { ReplyBudget } from "./reply_budget.ts";
import { SELECT_ALL, type Selection } from "./selection.ts";

/** A smaller result is always copied in one turn, before other code can change it. */
const MIN_SLICED_BYTES = 1024 * 1024;
/** A placeholder, with its promises and closures. */
const WORDS_PER_PROMISE = 40;

export interface EncodeOptions {
  readonly role?: string;
  readonly context?: Context;
  /** The decoded arguments of each selected computed field. */
  readonly fieldArguments?: readonly (readonly unknown[])[];
  /** Schedules a subquery for a row or a list, and returns its row set, to be filled later. */
  readonly follow?: (subquery: number, value: unknown) => unknown;
  /** Charged for the result. With a budget, a long encoding also yields to the event loop. */
  readonly budget?: ReplyBudget;
}

/** Validates and encodes a result, awaiting the selected promises in it. Throws a `TypeMismatch`. */
export function encodeValue(encoder: Encoder, value: unknown, options: EncodeOptions): MaybePromise<unknown> {
  return new EncodeState(options).run(encoder, value);
}

/** Stands in an encoded result for a pending value. */
export class Placeholder {
  value: unknown = null;

  toJSON(): unknown {
    return this.value instanceof Placeholder ? this.value.toJSON() : this.value;
  }
}

const NO_ARGUMENTS: readonly never[] = [];

/** The caller, the budget and the pending work of one result. */
export class EncodeState {
  readonly role: EncodeOptions["role"];
  readonly context: EncodeOptions["context"];
  readonly fieldArguments: NonNullable<EncodeOptions["fieldArguments"]>;
  readonly follow: EncodeOptions["follow"];
  readonly budget: ReplyBudget;
  /** Set while a union tries its members, which must succeed or fail at once. The `exact` pass coerces nothing. */
  unionPass: "exact" | "coercing" | undefined;
  /** The budget's size from which arrays may be postponed. */
  readonly #sliceFrom: number;
  #pending: Promise<void>[] | undefined;
  #root: unknown;
  #selection = SELECT_ALL;
  #failed = false;

  constructor({ role, context, fieldArguments = NO_ARGUMENTS, follow, budget }: EncodeOptions, mayYield = true) {
    this.role = role;
    this.context = context;
    this.fieldArguments = fieldArguments;
    this.follow = follow;
    this.budget = budget ?? new ReplyBudget();
    this.#sliceFrom = budget && mayYield ? budget.bytes + MIN_SLICED_BYTES : Infinity;
  }

  run({ encode, selection }: Encoder, value: unknown): MaybePromise<unknown> {
    this.#selection = selection;
    try {
      this.#root = encode(value, 0, this);
      this.budget.charge(0);
    } catch (thrown) {
      this.#failed = true;
      throw thrown;
    }
    return this.#pending || this.#mustYield() ? this.#settle() : this.#root;
  }

  /** Encodes `value` now, or returns a placeholder if it is a promise. */
  encodeAwaited(value: unknown, depth: number, encode: Converter<EncodeState>): unknown {
    if (!isThenable(value)) return encode(value, depth, this);
    const placeholder = new Placeholder();
    this.budget.charge(0, WORDS_PER_PROMISE);
    this.#continueAfter(
      Promise.resolve(value),
      placeholder,
      (settled) => placeholder.value = encode(settled, depth, this),
    );
    return placeholder;
  }

  /** Whether an array's remaining elements should be left to `postpone`. */
  mustPostpone(): boolean {
    return this.#mustYield() && !this.unionPass && this.budget.bytes >= this.#sliceFrom;
  }

  /** Encodes `items` from index `from` into `out` in later time slices, and returns `out`. */
  postpone(
    items: readonly unknown[],
    out: unknown[],
    from: number,
    depth: number,
    encode: Converter<EncodeState>,
  ): unknown[] {
    const rest = items.slice(from, out.length);
    let at = from;
    const resume = (): void => {
      try {
        for (; at < out.length && !this.budget.shouldYield; at++) {
          out[at] = encode(rest[at - from], depth, this);
          this.budget.charge(0);
        }
      } catch (thrown) {
        throw prependPath(thrown, at);
      }
      if (at < out.length) this.#continueAfter(this.budget.yield(), out, resume);
    };
    this.#continueAfter(this.budget.yield(), out, resume);
    return out;
  }

  #mustYield(): boolean {
    return this.budget.shouldYield && this.#sliceFrom !== Infinity;
  }

  /** Runs `work`, which fills in `target`, once `ready` resolves. */
  #continueAfter(ready: Promise<unknown>, target: object, work: (value: unknown) => void): void {
    const done = ready.then(async (value) => {
      while (this.#mustYield() && !this.#failed) await this.budget.yield();
      if (this.#failed) return;
      try {
        work(value);
        this.budget.charge(0);
      } catch (thrown) {
        if (!(thrown instanceof TypeMismatch)) throw thrown;
        throw prependPath(thrown, ...pathTo(target, this.#root, this.#selection) ?? []);
      }
    });
    // This also avoids an unhandled rejection when encoding has already failed elsewhere.
    done.catch(() => this.#failed = true);
    (this.#pending ??= []).push(done);
  }

  async #settle(): Promise<unknown> {
    while (this.#pending?.length) await Promise.all(this.#pending.splice(0));
    if (this.#mustYield()) await this.budget.yield();
    return this.#root;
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
