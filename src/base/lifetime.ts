/** The longest wait that a timer can hold. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** Cancellation and cleanup hooks for one piece of work. */
export class Lifetime {
  #controller: AbortController | undefined;
  #aborted: { reason: unknown } | undefined;
  #interrupt: ((reason: unknown) => void) | undefined;
  #cleanups: (() => unknown)[] | undefined;
  #hasEnded = false;
  #abortListeners: ((reason: unknown) => void)[] | undefined;
  readonly #report: (error: unknown) => void;

  /** `report` is called for a cleanup that fails or times out. */
  constructor(report: (error: unknown) => void) {
    this.#report = report;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#aborted) this.#controller.abort(this.#aborted.reason);
    return this.#controller.signal;
  }

  get hasCleanups(): boolean {
    return !!this.#cleanups?.length;
  }

  abort(reason: unknown): void {
    if (this.#aborted) return;
    this.#aborted = { reason };
    this.#interrupt?.(reason);
    this.#controller?.abort(reason);
    for (const listener of this.#abortListeners ?? []) listener(reason);
  }

  /** Aborts when `signal` does, until the lifetime ends. */
  abortWith(signal: AbortSignal): void {
    const abort = (): void => this.abort(signal.reason);
    if (signal.aborted) return abort();
    signal.addEventListener("abort", abort);
    this.onCleanup(() => signal.removeEventListener("abort", abort));
  }

  /** Cheaper than a listener on `signal`, which has to be created first. */
  onAbort(listener: (reason: unknown) => void): void {
    if (this.#aborted) listener(this.#aborted.reason);
    else (this.#abortListeners ??= []).push(listener);
  }

  throwIfAborted(): void {
    if (this.#aborted) throw this.#aborted.reason;
  }

  /** Settles as `work` does, unless the lifetime is aborted first: after `ms`, it is, with `expired()`. */
  race<T>(work: PromiseLike<T>, ms: number, expired: () => unknown): Promise<T> {
    const outcome = new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      if (this.#aborted) reject(this.#aborted.reason);
      work.then(resolve, reject);
    });
    if (ms > MAX_TIMER_MS) return outcome;
    const timer = setTimeout(() => this.abort(expired()), Math.max(0, ms));
    return outcome.finally(() => clearTimeout(timer));
  }

  /** Work that outlives its deadline may still take a resource; its cleanup then runs at once. */
  onCleanup(hook: () => unknown): void {
    if (this.#hasEnded) void runHooks([hook], Infinity, this.#report);
    else (this.#cleanups ??= []).push(hook);
  }

  /** Runs the cleanups, last first, and waits at most `budgetMs` for them. */
  end(budgetMs: number): Promise<void> | undefined {
    this.#hasEnded = true;
    return this.hasCleanups ? runHooks(this.#cleanups!.splice(0).reverse(), budgetMs, this.#report) : undefined;
  }
}

/** Runs hooks one after another. Past the budget the rest are still started, but no longer waited for. */
export async function runHooks(
  hooks: readonly (() => unknown)[],
  budgetMs: number,
  report: (error: unknown) => void,
): Promise<void> {
  const { promise: timedOut, resolve } = Promise.withResolvers<void>();
  const timer = budgetMs > MAX_TIMER_MS ? undefined : setTimeout(() => {
    report(new Error(`It was still running after ${budgetMs} ms`));
    resolve();
  }, budgetMs);
  for (const hook of hooks) await Promise.race([Promise.try(hook).catch(report), timedOut]);
  clearTimeout(timer);
}
