import { Lifetime, MAX_TIMER_MS } from "../base/lifetime.ts";

/** When to give up on work that runs under a host's deadline, such as that of a serverless function. */
export interface TimeoutOptions {
  /** Give up when this much time, or less, remains. Default: 5000; 1000 for `withTimeout`. */
  readonly safetyMarginMs?: number;
  /** The longest time between two readings of the clock. Default: 1000. */
  readonly checkIntervalMs?: number;
  /** The longest wait for the cleanup, which also gets at most half of the time that remains. Default: 3000. */
  readonly cleanupTimeMs?: number;
  /** The host's clock. Without one, each call has 15 minutes. */
  readonly getRemainingTimeInMillis?: () => number;
  /** Read the clock once for each call, and count down from there. */
  readonly isUsingFallbackTimer?: boolean;
  /** Default: `console.log`. */
  readonly logger?: (message: string) => void;
}

/** The abort reason, and the rejection if the timeout handler returns nothing. */
export class TimeoutError extends Error {
  override readonly name = "TimeoutError";
  readonly isLambdaTimeout = true;
  /** What the timeout handler threw. */
  declare handlerError?: unknown;
}

/** The result of the work, or else of the timeout handler. */
type Outcome<Result, Fallback> = Promise<Awaited<Result> | Exclude<Awaited<Fallback>, void>>;

/** Blocks inference like `NoInfer`, which cannot be spread into a tuple. */
type Given<Args> = Args extends infer List extends unknown[] ? List : never;

/** All three functions receive `args`. `work` also gets an `AbortSignal` if it declares one more parameter. */
export type TimeoutWrapper = <Args extends unknown[], Result, Fallback>(
  work: (...args: [...Given<Args>, AbortSignal]) => Result,
  onTimeout: (...args: Given<Args>) => Fallback,
  onCleanup?: ((...args: Given<Args>) => unknown) | null,
  ...args: Args
) => Outcome<Result, Fallback>;

type Step = (...args: unknown[]) => unknown;

const DEFAULT_TIME_LIMIT_MS = 900_000;

/**
 * Makes a function that runs work until the host's deadline is near. It then aborts the work's signal, cleans up,
 * and returns what the timeout handler returns. The cleanup also runs after a success or a failure.
 *
 * ```ts
 * import { createTimeoutWrapper } from "ndc-deno";
 * const guarded = createTimeoutWrapper({ getRemainingTimeInMillis: () => 10_000, isUsingFallbackTimer: true });
 * console.assert(await guarded((n) => n + 1, () => -1, undefined, 1) === 2);
 * ```
 */
export function createTimeoutWrapper(options: TimeoutOptions = {}): TimeoutWrapper {
  const margin = checkMilliseconds("safetyMarginMs", options.safetyMarginMs ?? 5000, 0);
  const interval = checkMilliseconds("checkIntervalMs", options.checkIntervalMs ?? 1000, 1);
  const cleanupTime = checkMilliseconds("cleanupTimeMs", options.cleanupTimeMs ?? 3000, 0);
  const { logger = console.log } = options;

  const wrapper = async (
    work: Step,
    onTimeout: Step,
    onCleanup: Step | null | undefined,
    ...args: unknown[]
  ): Promise<unknown> => {
    if (typeof onTimeout !== "function") {
      throw new TypeError("A timeout handler is required, and it must be a function");
    }
    const clock = createClock(options);
    const lifetime = new Lifetime((error) => logger(`The cleanup failed: ${String(error)}`));
    if (onCleanup) lifetime.onCleanup(() => onCleanup(...args));
    let expired: TimeoutError | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let deadline = Infinity;

    // Shorten the last interval, so that it ends at the margin.
    const watch = (): void => {
      try {
        const left = clock();
        deadline = performance.now() + left;
        if (left > margin) timer = setTimeout(watch, Math.min(interval, left - margin, MAX_TIMER_MS));
        else {lifetime.abort(
            expired = new TimeoutError(`Timed out with ${Math.round(left)} ms left before the deadline`),
          );}
      } catch (error) {
        lifetime.abort(error);
      }
    };

    try {
      watch();
      lifetime.throwIfAborted();
      // Pass the signal only to a declared parameter, never to a default or rest one.
      const given = work.length > args.length ? [...args, lifetime.signal] : args;
      return await lifetime.race(Promise.resolve(work(...given)), Infinity, () => expired);
    } catch (error) {
      if (!expired) throw error;
      logger(expired.message);
    } finally {
      clearTimeout(timer);
      await lifetime.end(Math.floor(Math.min(cleanupTime, Math.max(0, deadline - performance.now()) / 2)));
    }

    try {
      const fallback = await onTimeout(...args);
      if (fallback !== undefined) return fallback;
    } catch (error) {
      logger(`The timeout handler failed: ${String(error)}`);
      expired.handlerError = error;
    }
    throw expired;
  };
  return wrapper as TimeoutWrapper;
}

/** What `withTimeout` runs. */
export interface TimeoutHandlers<Event, Host, Result, Fallback> {
  readonly run: (event: Event, context: Host, signal: AbortSignal) => Result;
  readonly onTimeout: (event: Event, context: Host) => Fallback;
  readonly onCleanup?: (event: Event, context: Host) => unknown;
  readonly options?: TimeoutOptions;
}

/**
 * `createTimeoutWrapper` for one call of a serverless handler, by the clock of its `context`.
 *
 * ```ts
 * import { withTimeout } from "ndc-deno";
 * const context = { getRemainingTimeInMillis: () => 500 };
 * console.assert(await withTimeout({}, context, { run: () => 200, onTimeout: () => 408 }) === 408);
 * ```
 */
export async function withTimeout<Event, Host, Result, Fallback>(
  event: Event,
  context: Host,
  { run, onTimeout, onCleanup, options }: TimeoutHandlers<Event, Host, Result, Fallback>,
): Outcome<Result, Fallback> {
  const hostClock = (context as TimeoutOptions | undefined)?.getRemainingTimeInMillis?.bind(context);
  const wrapper = createTimeoutWrapper({
    ...options,
    safetyMarginMs: options?.safetyMarginMs ?? 1000,
    getRemainingTimeInMillis: options?.getRemainingTimeInMillis ?? hostClock,
  });
  return await wrapper((event, context, signal) => run(event, context, signal), onTimeout, onCleanup, event, context);
}

function createClock({ getRemainingTimeInMillis: host, isUsingFallbackTimer }: TimeoutOptions): () => number {
  const read = (): number =>
    checkMilliseconds("getRemainingTimeInMillis()", host ? host() : DEFAULT_TIME_LIMIT_MS, -Infinity);
  if (host && !isUsingFallbackTimer) return read;
  const end = performance.now() + read();
  return () => end - performance.now();
}

function checkMilliseconds(name: string, value: number, min: number): number {
  if (typeof value === "number" && value >= min) return value;
  const bound = min === -Infinity ? "" : `, at min ${min}`;
  throw new TypeError(`${name} must be a number of milliseconds${bound}; got ${Deno.inspect(value)}`);
}
