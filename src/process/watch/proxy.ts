import { Uploads } from "../../server/uploads.ts";
import { Metrics } from "../../telemetry/metrics.ts";

export interface ProxiedRequest extends Pick<Request, "url" | "method" | "headers" | "body" | "signal"> {
  /** The server's own request, if it asks for a WebSocket: only that can be upgraded. */
  readonly upgrade?: Request;
}

/** Streams requests to the upstream, and tracks those in flight for graceful shutdown. */
export class ReverseProxy extends Uploads {
  readonly metrics: Metrics = new Metrics();
  readonly #uploads = new Set<AbortController>();

  override get isReading(): boolean {
    return this.#uploads.size > 0;
  }

  override abandon(): void {
    for (const upload of this.#uploads) upload.abort(new Error("the connector stopped before the body had arrived"));
  }

  async forward(request: Request, send: (request: ProxiedRequest) => Promise<Response>): Promise<Response> {
    const { url, method, headers } = request;
    const upload = new AbortController();
    const onUploaded = (): void => void this.#uploads.delete(upload);
    const body = request.body?.pipeThrough(new TransformStream({ flush: onUploaded })) ?? null;
    if (body) this.#uploads.add(upload);
    this.metrics.inFlight++;
    try {
      const signal = AbortSignal.any([request.signal, upload.signal]);
      const upgrade = method === "GET" && headers.get("upgrade")?.toLowerCase() === "websocket" ? request : undefined;
      return await send({ url, method, headers, body, signal, upgrade });
    } finally {
      onUploaded();
      this.metrics.inFlight--;
    }
  }
}
