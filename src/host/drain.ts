import type { Handler } from "./handler.ts";

const PAUSE_MS = 25;
/** Callers that keep coming are served for this long, and then for as long as there is a backlog. */
const STRAGGLERS_MS = 500;

/**
 * The step before a server is shut down. Deno's `shutdown` lets handlers finish, but it cuts off a body that is still
 * arriving, and drops the requests that wait unread behind a function that computes.
 */
export class Drain {
  #arrivals: number | undefined;

  constructor(readonly inner: Handler, readonly isUploading: () => boolean) {}

  readonly handler: Handler = (request, connection) =>
    this.#arrivals === undefined ? this.inner(request, connection) : this.#answerLast(request, connection);

  /** Resolves when nothing is arriving or waiting to be read, or after `longestMs`. */
  async settle(longestMs: number): Promise<void> {
    const began = performance.now();
    for (let now = began; now - began < longestMs;) {
      const before = now;
      this.#arrivals = 0;
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
      now = performance.now();
      const isBehind = now - before > 2 * PAUSE_MS || this.isUploading();
      if (!isBehind && (this.#arrivals === 0 || now - began > STRAGGLERS_MS)) return;
    }
  }

  /** A caller that is told to close its connection does not send on it just as it is closed. */
  async #answerLast(...call: Parameters<Handler>): Promise<Response> {
    this.#arrivals!++;
    const reply = await this.inner(...call);
    reply.headers.set("connection", "close");
    return reply;
  }
}
