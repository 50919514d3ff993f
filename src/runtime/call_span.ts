import type { Lifetime } from "../base/lifetime.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { type SpanLike, STATUS_ERROR, type TracerLike, VISIBILITY } from "../library/tracing.ts";
import { toConnectorError } from "./errors.ts";

type CallSpan = SpanLike & { setAttribute(name: string, value: string): unknown };

/** Runs one call in its span. The span ends if `lifetime` aborts, since the call itself may never end. */
export function inCallSpan(
  tracer: TracerLike<SpanLike>,
  name: string,
  lifetime: Lifetime | undefined,
  call: () => MaybePromise<unknown>,
): MaybePromise<unknown> {
  return tracer.startActiveSpan(`Function: ${name}`, (span: CallSpan) => {
    span.setAttribute(VISIBILITY, "user");
    span.setAttribute("ndc-deno.function", name);
    let isOpen = true;
    const end = (): void => {
      if (isOpen) span.end();
      isOpen = false;
    };
    const endWithError = (thrown: unknown): void => {
      if (!isOpen) return;
      const failure = toConnectorError(thrown, name);
      span.setAttribute("error.type", String(failure.statusCode));
      // As in the log, a 4xx message is left out: it may quote an argument.
      if (failure.statusCode >= 500) span.recordException(thrown instanceof Error ? thrown : failure);
      span.setStatus({ code: STATUS_ERROR });
      end();
    };
    const succeed = (result: unknown): unknown => (end(), result);
    const fail = (thrown: unknown): never => {
      endWithError(thrown);
      throw thrown;
    };
    lifetime?.onAbort(endWithError);
    try {
      const result = call();
      return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
    } catch (thrown) {
      return fail(thrown);
    }
  });
}
