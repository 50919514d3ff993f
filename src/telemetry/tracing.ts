// Loaded only when spans are exported. Deno's own OpenTelemetry support does the exporting.
import { context, SpanKind, SpanStatusCode, trace, TraceFlags, type Tracer } from "@opentelemetry/api";
import { VISIBILITY } from "../library/tracing.ts";
import { VERSION } from "../base/version.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { hasTraceparent, remoteSpan } from "./trace_headers.ts";

export class Tracing {
  readonly tracer: Tracer = trace.getTracer("ndc-deno", VERSION);

  readonly #samplesAll = (Deno.env.get("OTEL_TRACES_SAMPLER") || "always_on") === "always_on";

  /** False in a trace that the sampler has dropped. Deno's `isRecording` is true even there. */
  readonly isSampled = (): boolean =>
    this.#samplesAll || ((trace.getActiveSpan()?.spanContext().traceFlags ?? 1) & TraceFlags.SAMPLED) !== 0;

  activeTraceId(): string | undefined {
    const id = trace.getActiveSpan()?.spanContext().traceId;
    return id && /[^0]/.test(id) ? id : undefined;
  }

  /** Answers inside the request's span. Deno opens that span and continues `traceparent`, but it does not read B3. */
  request(
    request: Request,
    route: string,
    traceparent: string | null,
    answer: () => MaybePromise<Response>,
  ): MaybePromise<Response> {
    const parent = hasTraceparent(traceparent) ? undefined : remoteSpan(request.headers);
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
    return this.tracer.startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, remote, async (span) => {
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
