import { Mutexes, type Release } from "../../runtime/mutexes.ts";
import { CONNECT_TIMEOUT_MS } from "./backend.ts";

/** Something that callers have one at a time. Its holder may be waiting for a waiter, so no wait is for ever. */
export class TimedMutex {
  readonly #queue = new Mutexes();
  #callers = 0;
  #handedOnAt = 0;

  /** `stuck` is what a waiter gets when one holder has kept it waiting for the whole time. */
  constructor(readonly stuck: () => Error) {}

  get isFree(): boolean {
    return this.#callers === 0;
  }

  /** The function that it gives must be called once. */
  async acquire(signal?: AbortSignal): Promise<Release> {
    const patience = new AbortController();
    const check = (): void => {
      const left = this.#handedOnAt + CONNECT_TIMEOUT_MS - performance.now();
      if (left > 0) timer = setTimeout(check, left);
      else patience.abort(this.stuck());
    };
    let timer = this.#callers++ === 0 ? undefined : setTimeout(check, CONNECT_TIMEOUT_MS);
    try {
      const release = await this.#queue.acquire(
        "",
        signal ? AbortSignal.any([signal, patience.signal]) : patience.signal,
      );
      return () => {
        this.#callers--;
        this.#handedOnAt = performance.now();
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
