// Deno opens a span for each request that it serves, and has no public way to make one cheaper. So the tracer that it
// uses for that is feature-detected. Without it the same spans are exported, only more slowly.
import { type Span, type SpanContext, trace, TraceFlags, type Tracer } from "@opentelemetry/api";
import type { SpanBatch } from "./span_batch.ts";

interface DenoInternals {
  readonly __telemetry?: { readonly builtinTracer?: () => Tracer };
}

const SERVER_SPAN_NAME = "deno.serve";

/** Carries the ids of a trace that is not sampled, for logs and outgoing requests, and records nothing. */
const unsampledSpan = (spanContext: SpanContext): Span =>
  // Deno makes a span the active one only if it says that it records.
  Object.assign(trace.wrapSpanContext(spanContext), { isRecording });

const isRecording = (): boolean => true;

export const isSampled = ({ traceFlags }: SpanContext): boolean => (traceFlags & TraceFlags.SAMPLED) !== 0;

/**
 * Ends Deno's server spans through `batch`. If `followsParent`, a request that its caller did not sample gets no span
 * at all.
 */
export function interceptServerSpans(batch: SpanBatch, followsParent: boolean): void {
  const { internal } = Deno as unknown as { internal: symbol };
  const tracer = (Deno as unknown as Record<symbol, DenoInternals | undefined>)[internal]?.__telemetry
    ?.builtinTracer?.();
  if (typeof tracer?.startSpan !== "function") return;
  const startSpan = tracer.startSpan.bind(tracer);
  tracer.startSpan = (name, options, context): Span => {
    if (name !== SERVER_SPAN_NAME) return startSpan(name, options, context);
    const parent = followsParent && context ? trace.getSpanContext(context) : undefined;
    return parent && !isSampled(parent) ? unsampledSpan(parent) : batch.include(startSpan(name, options, context));
  };
}
