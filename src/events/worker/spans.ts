import { type SpanLike, type TracerLike, withActiveSpan } from "../../library/tracing.ts";
import { toError } from "../invocation/run_job.ts";
import type { TraceFunction } from "../invocation/invocation.ts";
import type { Redactor } from "../redact.ts";

/** Spans record a redacted error; the caller gets the original. */
export function redactedSpans(
  tracer: TracerLike<SpanLike>,
  attributes: Record<string, unknown>,
  redactor: Redactor,
): TraceFunction {
  return async (name, work, options) => {
    let original: unknown;
    const redact = (thrown: unknown): never => {
      original = thrown;
      redactor.value(options);
      throw redactor.error(toError(thrown));
    };
    try {
      return await withActiveSpan(tracer, name, () => work().catch(redact), attributes);
    } catch (error) {
      throw original ?? error;
    }
  };
}
