// Loaded only when spans are exported. Deno's own OpenTelemetry support does the exporting.
import { context, type Span, SpanKind, SpanStatusCode, trace, TraceFlags, type Tracer } from "@opentelemetry/api";
import { type TracerLike, VISIBILITY } from "../library/tracing.ts";
import { VERSION } from "../base/version.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { interceptServerSpans, isSampled } from "./server_span.ts";
import { SpanBatch } from "./span_batch.ts";
import { remoteSpan } from "./trace_headers.ts";

export class Tracing {
  readonly #tracer: Tracer = trace.getTracer("ndc-deno", VERSION);
  readonly #batch = new SpanBatch();
  readonly #sampler = Deno.env.get("OTEL_TRACES_SAMPLER")?.trim() || "always_on";

  constructor() {
    interceptServerSpans(this.#batch, this.#sampler.startsWith("parentbased_"));
    addEventListener("unload", () => this.#batch.flush());
  }

  /** For the spans of calls and events. */
  readonly tracer: TracerLike<Span> = {
    startSpan: (name) => this.#batch.include(this.#tracer.startSpan(name)),
    startActiveSpan: (name, run) => this.#tracer.startActiveSpan(name, (span) => run(this.#batch.include(span))),
  };

  /** False in a trace that the sampler has dropped. Deno's `isRecording` is true even there. */
  readonly isSampled = (): boolean => {
    const span = this.#sampler === "always_on" ? undefined : trace.getActiveSpan();
    return span === undefined || isSampled(span.spanContext());
  };

  activeTraceId(): string | undefined {
    const id = trace.getActiveSpan()?.spanContext().traceId;
    return id && /[^0]/.test(id) ? id : undefined;
  }

  /** Answers inside the request's span. Deno opens that span and continues `traceparent`, but it does not read B3. */
  request(
    request: Request,
    route: string,
    hasB3: boolean,
    answer: () => MaybePromise<Response>,
  ): MaybePromise<Response> {
    const parent = hasB3 ? remoteSpan(request.headers) : undefined;
    const { method } = request;
    const name = `${method} ${route}`;
    if (parent?.format !== "b3") {
      // Single attributes cost less than an object of them.
      if (this.isSampled()) {
        trace.getActiveSpan()?.updateName(name).setAttribute(VISIBILITY, "user").setAttribute("http.route", route);
      }
      return answer();
    }
    const attributes = { [VISIBILITY]: "user", "http.route": route };
    // OpenTelemetry's conventions require these of every HTTP server span.
    const required = { "http.request.method": method, "url.path": new URL(request.url).pathname, "url.scheme": "http" };
    const traceFlags = parent.sampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
    // The active context has the caller's baggage, which a `fetch` passes on.
    const remote = trace.setSpanContext(context.active(), { ...parent, traceFlags, isRemote: true });
    return this.#tracer.startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, remote, async (span) => {
      const response = await answer();
      span.setAttributes({ ...required, "http.response.status_code": response.status });
      if (response.status >= 500) {
        span.setAttribute("error.type", String(response.status)).setStatus({ code: SpanStatusCode.ERROR });
      }
      span.end();
      return response;
    });
  }
}
