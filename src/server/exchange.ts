import { lazy } from "../base/lazy.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { ReplyBudget } from "../codec/reply_budget.ts";
import { type ConnectorError, InternalServerError } from "../library/errors.ts";
import type { HttpExchange } from "../protocols/protocol.ts";
import { createResponse, JSON_HEAD, type ResponseHead, serializeBody } from "../protocols/response.ts";
import { remoteSpan } from "../telemetry/trace_headers.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { bearerToken } from "./access.ts";
import { bodyText } from "./body.ts";
import type { DisconnectWatcher } from "./disconnects.ts";
import type { GzipThread } from "./gzip_thread.ts";
import { type InnerRequest, innerRequestOf } from "./inner_request.ts";
import { limitRequest } from "./limited_request.ts";
import { type ReplyMemory, ReplyReservation } from "./reply_limit.ts";
import type { Uploads } from "./uploads.ts";

export type ConnectionInfo =
  & Pick<Deno.ServeHandlerInfo<Deno.NetAddr>, "remoteAddr">
  & Partial<Pick<Deno.ServeHandlerInfo, "completed">>;

/** What all exchanges of one server share. */
export interface ExchangeContext {
  readonly isTrusted: (connection: ConnectionInfo) => boolean;
  /** Present if a service token is configured. */
  readonly isServiceToken: ((given: string) => boolean) | undefined;
  readonly showsErrors: boolean;
  readonly tracing: Tracing | undefined;
  readonly gzipThread: GzipThread | undefined;
  readonly uploads: Uploads;
  readonly replyMemory: ReplyMemory;
  readonly disconnects: DisconnectWatcher;
}

/** From this size a reply is serialized in slices. */
const LARGE_REPLY_BYTES = 4 << 20;

const NO_PARAMS = Object.freeze({});

/** A request as routes and the runtime see it. */
export class ServerExchange implements HttpExchange {
  params: HttpExchange["params"] = NO_PARAMS;
  isPending = true;
  readonly #inner: InnerRequest;
  #disconnectListeners: (() => void)[] | undefined;
  #hasDisconnected = false;
  #reservation: ReplyReservation | undefined;
  #isStreaming = false;

  constructor(readonly server: ExchangeContext, readonly request: Request, readonly connection: ConnectionInfo) {
    this.#inner = innerRequestOf(request);
  }

  text(): MaybePromise<string> {
    return bodyText(this.request, this.#inner, this.server.uploads);
  }

  limitedRequest(): MaybePromise<Request> {
    return limitRequest(this.request, this.#inner, this.server.uploads);
  }

  get replyBudget(): ReplyBudget {
    return this.#reserved().budget;
  }

  beginWrite(): void {
    this.#reserved().isWrite = true;
  }

  respond(value: unknown, head: ResponseHead = JSON_HEAD): MaybePromise<Response> {
    const reservation = this.#reserved();
    reservation.isFinal = reservation.isWrite;
    if (reservation.budget.bytes >= LARGE_REPLY_BYTES) return this.#respondInSlices(value, head, reservation);
    const body = serializeBody(value);
    // A character takes at most three bytes, so only a reply near the limit has to be measured.
    if (body.length * 3 > reservation.limit) {
      reservation.reserve(typeof body === "string" ? new TextEncoder().encode(body).length : body.length);
    }
    return createResponse(body, this.request, head, this.server.gzipThread?.compress);
  }

  whenSent(): Promise<void> {
    return this.connection.completed ?? Promise.resolve();
  }

  carriesServiceToken(name: string): boolean {
    if (name !== "authorization") return name === "x-service-token";
    return this.server.isServiceToken?.(bearerToken(this.header(name))) ?? false;
  }

  publicError(error: ConnectorError): ConnectorError {
    return error.statusCode !== 500 || this.server.showsErrors ? error : new InternalServerError("internal error");
  }

  /** Called once the route has given its response. */
  end(): void {
    this.isPending = false;
    if (!this.#isStreaming) this.#reservation?.release();
  }

  isTrusted(): boolean {
    return this.server.isTrusted(this.connection);
  }

  isDisconnected(): boolean {
    return this.request.signal.aborted;
  }

  onDisconnect(listener: () => void): void {
    if (this.#hasDisconnected) return listener();
    if (this.#disconnectListeners) return void this.#disconnectListeners.push(listener);
    this.#disconnectListeners = [listener];
    this.server.disconnects.add(this);
  }

  watchDisconnect(): void {
    const notify = (): void => {
      this.#hasDisconnected = true;
      for (const listener of this.#disconnectListeners!.splice(0)) listener();
    };
    const { signal } = this.request;
    if (signal.aborted) notify();
    else signal.addEventListener("abort", notify, { once: true });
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

  #reserved(): ReplyReservation {
    if (this.#reservation) return this.#reservation;
    this.#reservation = new ReplyReservation(this.server.replyMemory, this);
    if (!this.isPending) this.#reservation.release();
    return this.#reservation;
  }

  async #respondInSlices(value: unknown, head: ResponseHead, reservation: ReplyReservation): Promise<Response> {
    const { largeResponse } = await lazy<typeof import("./large_response.ts")>(import.meta, "./large_response.ts");
    const response = await largeResponse(value, this.request, head, reservation);
    this.#isStreaming = true;
    return response;
  }
}
