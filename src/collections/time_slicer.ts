import type { MaybePromise } from "../base/maybe_promise.ts";

const SLICE_MS = 10;
/** Units of work between two readings of the clock. A unit is about one comparison of one row. */
const CHECK_INTERVAL = 4096;

/** Returns true to stop the loop. */
type Visit = (index: number) => MaybePromise<boolean | void>;

/** Cooperative scheduling for one request: loops run synchronously, and yield to the event loop after each time slice. */
export class TimeSlicer {
  #work = 0;
  #sliceEnd: number | undefined;
  #stopped: { readonly reason: unknown } | undefined;

  /** The context's signal is checked after each pause. Without a context, loops never pause. */
  constructor(readonly context?: { readonly signal: AbortSignal }) {}

  /** Ends the loops that are still running for a request that has failed. */
  stop(reason: unknown): void {
    this.#stopped ??= { reason };
  }

  throwIfStopped(): void {
    if (this.#stopped) throw this.#stopped.reason;
    this.context?.signal.throwIfAborted();
  }

  /** Counts work that was done outside a loop. */
  add(cost: number): void {
    this.#work += cost;
  }

  /** Adds `cost` units of work, and reports whether the slice has ended. */
  isDue(cost: number): boolean {
    if ((this.#work += cost) < CHECK_INTERVAL || !this.context) return false;
    this.#work = 0;
    const now = performance.now();
    return now >= (this.#sliceEnd ??= now + SLICE_MS);
  }

  async pause(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.throwIfStopped();
    this.#sliceEnd = performance.now() + SLICE_MS;
  }

  /** Visits each index until `visit` returns true, and returns whether it did. `cost` is the work of one visit. */
  some(length: number, visit: Visit, cost: number = 1): MaybePromise<boolean> {
    for (let i = 0; i < length; i++) {
      if (this.isDue(cost)) return this.#resume(this.pause(), i, length, visit, cost);
      const result = visit(i);
      if (result === true) return true;
      if (result instanceof Promise) return this.#resume(result, i + 1, length, visit, cost);
    }
    return false;
  }

  /** Visits each index, then returns `done()`. */
  each<T>(
    length: number,
    visit: (index: number) => MaybePromise<void>,
    cost: number,
    done: () => MaybePromise<T>,
  ): MaybePromise<T> {
    const result = this.some(length, visit, cost);
    return result instanceof Promise ? result.then(done) : done();
  }

  /** Like `each`, over ranges of indexes, for tight synchronous loops. */
  eachRange<T>(
    length: number,
    visit: (from: number, to: number) => void,
    cost: number,
    done: () => MaybePromise<T>,
  ): MaybePromise<T> {
    const size = Math.max(1, Math.min(length, Math.floor(CHECK_INTERVAL / cost)));
    return this.each(
      Math.ceil(length / size),
      (i) => visit(i * size, Math.min(length, (i + 1) * size)),
      size * cost,
      done,
    );
  }

  map<T, U>(items: readonly T[], convert: (item: T) => MaybePromise<U>, cost: number = 1): MaybePromise<U[]> {
    const results = new Array<U>(items.length);
    const visit = (i: number): MaybePromise<void> => {
      const result = convert(items[i]!);
      if (result instanceof Promise) return result.then((result) => void (results[i] = result));
      results[i] = result;
    };
    return this.each(items.length, visit, cost, () => results);
  }

  filter<T>(items: readonly T[], test: (item: T) => MaybePromise<boolean>, cost: number): MaybePromise<T[]> {
    const kept: T[] = [];
    return this.each(
      items.length,
      (i) => {
        const passes = test(items[i]!);
        if (passes instanceof Promise) return passes.then((passes) => void (passes && kept.push(items[i]!)));
        if (passes) kept.push(items[i]!);
      },
      cost,
      () => kept,
    );
  }

  async #resume(
    pending: ReturnType<Visit>,
    from: number,
    length: number,
    visit: Visit,
    cost: number,
  ): Promise<boolean> {
    if (await pending === true) return true;
    for (let i = from; i < length; i++) {
      if (this.isDue(cost)) await this.pause();
      const result = visit(i);
      if ((result instanceof Promise ? await result : result) === true) return true;
    }
    return false;
  }
}
