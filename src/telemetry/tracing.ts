// Loaded only when spans are exported. Deno's own OpenTelemetry support does the exporting.
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace, TraceFlags, type Tracer } from "@opentelemetry/api";
import { USER_VISIBLE_SPAN_ATTRIBUTE } from "../library/tracing.ts";
import { VERSION } from "../loading/version.ts";
import { remoteSpan } from "./trace_headers.ts";

export class Tracing {
  readonly tracer: Tracer = trace.getTracer("ndc-deno", VERSION);

  activeTraceId(): string | undefined {
    const id = trace.getActiveSpan()?.spanContext().traceId;
    return id && /[^0]/.test(id) ? id : undefined;
  }

  /** Answers inside the request's span. Deno opens that span and continues `traceparent`, but it does not read B3. */
  request(request: Request, route: string | undefined, answer: () => Promise<Response>): Promise<Response> {
    // Health probes and wrong addresses would crowd the console that shows user-visible spans.
    if (route === undefined) return answer();
    const { method } = request;
    const name = `${method} ${route}`;
    const attributes = { ...USER_VISIBLE_SPAN_ATTRIBUTE, "http.route": route };
    const parent = remoteSpan(request.headers);
    if (parent?.format !== "b3") {
      trace.getActiveSpan()?.updateName(name).setAttributes(attributes);
      return answer();
    }
    // OpenTelemetry's conventions require these of every HTTP server span.
    const required = { "http.request.method": method, "url.path": route, "url.scheme": "http" };
    const traceFlags = parent.sampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
    const context = trace.setSpanContext(ROOT_CONTEXT, { ...parent, traceFlags, isRemote: true });
    return this.tracer.startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, context, async (span) => {
      const response = await answer();
      span.setAttributes({ ...required, "http.response.status_code": response.status });
      if (response.status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
      span.end();
      return response;
    });
  }
}
