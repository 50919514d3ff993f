import { type SpanLike, type TracerLike, withActiveSpan } from "../library/tracing.ts";
import { asError } from "./attempts.ts";
import type { Trace } from "./invocation.ts";
import type { Redactor } from "./redact.ts";

/** Runs work in spans. A span gets a failure with its secrets taken out, and the caller gets it as it was thrown. */
export function redactedSpans(
  tracer: TracerLike<SpanLike>,
  attributes: Record<string, unknown>,
  redactor: Redactor,
): Trace {
  return async (name, work, options) => {
    let original: unknown;
    const redact = (thrown: unknown): never => {
      original = thrown;
      redactor.value(options);
      throw redactor.error(asError(thrown));
    };
    try {
      return await withActiveSpan(tracer, name, () => work().catch(redact), attributes);
    } catch (error) {
      throw original ?? error;
    }
  };
}
