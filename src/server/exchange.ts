import type { MaybePromise } from "../base/maybe_promise.ts";
import type { HttpExchange } from "../protocols/protocol.ts";
import { remoteSpan } from "../telemetry/trace_headers.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { bodyText } from "./body.ts";
import { type InnerRequest, innerRequestOf } from "./inner_request.ts";
import type { Uploads } from "./uploads.ts";

export type ConnectionInfo = Pick<Deno.ServeHandlerInfo<Deno.NetAddr>, "remoteAddr">;

/** What all exchanges of one server share. */
export interface ExchangeContext {
  readonly isTrusted: (request: Request, connection: ConnectionInfo) => boolean;
  readonly tracing: Tracing | undefined;
  readonly uploads: Uploads;
}

/** A request as routes and the runtime see it. */
export class ServerExchange implements HttpExchange {
  readonly #inner: InnerRequest;

  constructor(readonly server: ExchangeContext, readonly request: Request, readonly connection: ConnectionInfo) {
    this.#inner = innerRequestOf(request);
  }

  text(): MaybePromise<string> {
    return bodyText(this.request, this.#inner, this.server.uploads);
  }

  isTrusted(): boolean {
    return this.server.isTrusted(this.request, this.connection);
  }

  disconnectSignal(): AbortSignal {
    return this.request.signal;
  }

  header(name: string): string | undefined {
    try {
      return this.#inner.header(name) ?? undefined;
    } catch {
      return undefined; // A call that outlives its response can no longer read the request.
    }
  }

  traceId(): string | undefined {
    try {
      return this.server.tracing?.activeTraceId() ?? remoteSpan(this.request.headers)?.traceId;
    } catch {
      return undefined;
    }
  }
}
