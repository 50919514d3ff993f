import { withHeaders } from "../protocols/response.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import type { Handler } from "./handler.ts";
import type { Uploads } from "./uploads.ts";

const PAUSE_MS = 25;
/** New requests are served for this long, and then for as long as there is a backlog. */
const LATE_REQUESTS_MS = 500;
/**
 * How many pauses in a row show that there is no backlog: with no request at all, or at least ending on time. One does
 * not, because Deno accepts connections in batches, and a pause can end between two of them.
 */
const [EMPTY_PAUSES, ON_TIME_PAUSES] = [2, 6];
/** The fractions of the shutdown timeout after which the port closes, and stalled clients are abandoned. */
const [PORT_SHARE, CALLERS_SHARE] = [0.5, 0.8];

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, PAUSE_MS));

/**
 * Shuts a server down. Deno's own `shutdown` lets handlers finish, but it fails a body that is still arriving, drops the
 * requests that wait unread behind a function that blocks the event loop, and waits for ever for a caller that stalls.
 */
export class GracefulShutdown {
  #arrivals: number | undefined;

  constructor(
    readonly inner: Handler,
    readonly uploads: Uploads,
    readonly services: Pick<RuntimeServices, "log" | "metrics">,
  ) {}

  readonly handler: Handler = (request, connection) =>
    this.#arrivals === undefined ? this.inner(request, connection) : this.#handleAndClose(request, connection);

  async close(server: Pick<Deno.HttpServer, "shutdown">, graceMs: number): Promise<void> {
    const began = performance.now();
    await this.#waitUntilIdle(graceMs * PORT_SHARE);
    let isClosed = false;
    const closed = server.shutdown().finally(() => isClosed = true);
    while (!isClosed) {
      if (performance.now() - began > graceMs * CALLERS_SHARE && this.services.metrics.inFlight === 0) {
        return this.services.log.warn("Stopping without the callers that have stalled in sending or reading");
      }
      await Promise.race([closed, pause()]);
    }
    // Requests that arrived before the port was last reopened are unknown to this server.
    while (this.services.metrics.inFlight > 0) await pause();
  }

  /** Resolves when nothing is arriving or waiting to be read, or after `maxMs`. */
  async #waitUntilIdle(maxMs: number): Promise<void> {
    const began = performance.now();
    let [onTime, empty] = [0, 0];
    for (let now = began; now - began < maxMs;) {
      const before = now;
      this.#arrivals = 0;
      await pause();
      now = performance.now();
      onTime = now - before > 2 * PAUSE_MS ? 0 : onTime + 1;
      empty = onTime > 0 && this.#arrivals === 0 ? empty + 1 : 0;
      const isCaughtUp = now - began > LATE_REQUESTS_MS && onTime >= ON_TIME_PAUSES;
      if ((empty >= EMPTY_PAUSES || isCaughtUp) && !this.uploads.isReading) return;
    }
    this.uploads.abandon();
  }

  /** `Connection: close` keeps a client from reusing the connection just as the server closes it. */
  async #handleAndClose(...call: Parameters<Handler>): Promise<Response> {
    this.#arrivals!++;
    return withHeaders(await this.inner(...call), { connection: "close" });
  }
}
