import { isThenable } from "../base/maybe_promise.ts";

export const VISIBILITY = "internal.visibility";

/** Marks a span as one that Hasura's console shows to the project's owner. */
export const USER_VISIBLE_SPAN_ATTRIBUTE: Readonly<Record<string, string>> = { [VISIBILITY]: "user" };

/** The part of an OpenTelemetry span that is used here, so that importing `ndc-deno` loads no tracing library. */
export interface SpanLike {
  setAttributes(attributes: Record<string, unknown>): unknown;
  recordException(error: Error | string): unknown;
  setStatus(status: { code: number }): unknown;
  end(): unknown;
}

/** The part of an OpenTelemetry tracer that is used here. */
export interface TracerLike<Span extends SpanLike> {
  startSpan(name: string): Span;
  // deno-lint-ignore no-explicit-any
  startActiveSpan(name: string, run: (span: any) => unknown): unknown;
}

/** OpenTelemetry's `SpanStatusCode.ERROR`. */
export const STATUS_ERROR = 2;

/** Runs `work` in a user-visible span, which ends when the work does and records a failure. */
export function withActiveSpan<Result, Span extends SpanLike = SpanLike>(
  tracer: TracerLike<Span>,
  name: string,
  work: (span: Span) => Result,
  attributes?: Record<string, unknown>,
): Result {
  return tracer.startActiveSpan(name, (span: Span) => {
    span.setAttributes({ ...USER_VISIBLE_SPAN_ATTRIBUTE, ...attributes });
    const succeed = (result: unknown): unknown => (span.end(), result);
    const fail = (error: unknown): never => {
      if (error instanceof Error || typeof error === "string") span.recordException(error);
      span.setStatus({ code: STATUS_ERROR });
      span.end();
      throw error;
    };
    let result: unknown;
    try {
      result = work(span);
    } catch (error) {
      fail(error);
    }
    return isThenable(result) ? result.then(succeed, fail) : succeed(result);
  }) as Result;
}
