import { Uploads } from "../../server/uploads.ts";
import { Metrics } from "../../telemetry/metrics.ts";

/** A request on its way to the functions' process. */
export type ProxiedRequest = Pick<Request, "url" | "method" | "headers" | "body" | "signal">;

/** What a stop must know of the requests that watch mode passes on. Their bodies stream through, and are not held. */
export class ReverseProxy extends Uploads {
  readonly metrics: Metrics = new Metrics();
  readonly #arriving = new Set<AbortController>();

  override get isReading(): boolean {
    return this.#arriving.size > 0;
  }

  override abandon(): void {
    for (const upload of this.#arriving) upload.abort(new Error("the connector stopped before the body had arrived"));
  }

  async forward(request: Request, answer: (relayed: ProxiedRequest) => Promise<Response>): Promise<Response> {
    const { url, method, headers } = request;
    const upload = new AbortController();
    const arrived = (): void => void this.#arriving.delete(upload);
    const body = request.body?.pipeThrough(new TransformStream({ flush: arrived })) ?? null;
    if (body) this.#arriving.add(upload);
    this.metrics.inFlight++;
    try {
      const reply = await answer({
        url,
        method,
        headers,
        body,
        signal: AbortSignal.any([request.signal, upload.signal]),
      });
      // The headers of a fetched reply cannot be changed, and a stop adds one.
      return new Response(reply.body, reply);
    } finally {
      arrived();
      this.metrics.inFlight--;
    }
  }
}
