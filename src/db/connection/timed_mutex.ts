import { Mutexes, type Release } from "../../runtime/mutexes.ts";
import { CONNECT_TIMEOUT_MS } from "./backend.ts";

/** A FIFO mutex with a deadlock timeout. */
export class TimedMutex {
  readonly #queue = new Mutexes();
  #callers = 0;
  #releasedAt = 0;

  /** A waiter gets `timeoutError` when a single holder blocks it for the whole timeout. */
  constructor(readonly timeoutError: () => Error) {}

  get isFree(): boolean {
    return this.#callers === 0;
  }

  /** Call the returned function exactly once. */
  async acquire(signal?: AbortSignal): Promise<Release> {
    const timeout = new AbortController();
    const check = (): void => {
      const left = this.#releasedAt + CONNECT_TIMEOUT_MS - performance.now();
      if (left > 0) timer = setTimeout(check, left);
      else timeout.abort(this.timeoutError());
    };
    let timer = this.#callers++ === 0 ? undefined : setTimeout(check, CONNECT_TIMEOUT_MS);
    try {
      const release = await this.#queue.acquire("", AbortSignal.any([timeout.signal, ...signal ? [signal] : []]));
      return () => {
        this.#callers--;
        this.#releasedAt = performance.now();
        release();
      };
    } catch (error) {
      this.#callers--;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}
