import type { RuntimeServices } from "../runtime/services.ts";
import type { Handler } from "./handler.ts";
import type { Uploads } from "./uploads.ts";

const PAUSE_MS = 25;
/** Callers that keep coming are served for this long, and then for as long as there is a backlog. */
const STRAGGLERS_MS = 500;
/** The shares of a stop's time after which the port closes, and after which stalled callers are left. */
const [PORT_SHARE, CALLERS_SHARE] = [0.5, 0.8];

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, PAUSE_MS));

/**
 * Shuts a server down. Deno's own `shutdown` lets handlers finish, but it fails a body that is still arriving, drops the
 * requests that wait unread behind a function that computes, and waits for ever for a caller that stalls.
 */
export class GracefulShutdown {
  #arrivals: number | undefined;

  constructor(
    readonly inner: Handler,
    readonly uploads: Uploads,
    readonly services: Pick<RuntimeServices, "log" | "metrics">,
  ) {}

  readonly handler: Handler = (request, connection) =>
    this.#arrivals === undefined ? this.inner(request, connection) : this.#answerLast(request, connection);

  async close(server: Deno.HttpServer, graceMs: number): Promise<void> {
    const began = performance.now();
    await this.#settle(graceMs * PORT_SHARE);
    let isClosed = false;
    const closed = server.shutdown().finally(() => isClosed = true);
    while (!isClosed) {
      if (performance.now() - began > graceMs * CALLERS_SHARE && this.services.metrics.inFlight === 0) {
        return this.services.log.warn("Stopping without the callers that have stalled in sending or reading");
      }
      await Promise.race([closed, pause()]);
    }
  }

  /** Resolves when nothing is arriving or waiting to be read, or after `longestMs`. */
  async #settle(longestMs: number): Promise<void> {
    const began = performance.now();
    for (let now = began; now - began < longestMs;) {
      const before = now;
      this.#arrivals = 0;
      await pause();
      now = performance.now();
      const isBehind = now - before > 2 * PAUSE_MS || this.uploads.isReading;
      if (!isBehind && (this.#arrivals === 0 || now - began > STRAGGLERS_MS)) return;
    }
    this.uploads.abandon();
  }

  /** A caller that is told to close its connection does not send on it just as it is closed. */
  async #answerLast(...call: Parameters<Handler>): Promise<Response> {
    this.#arrivals!++;
    const reply = await this.inner(...call);
    reply.headers.set("connection", "close");
    return reply;
  }
}
