// Records the duration of each request to a function, and counts and logs each failure once.
import { type MaybePromise, orElse } from "../base/maybe_promise.ts";
import type { ConnectorError } from "../library/errors.ts";
import type { RequestSource } from "./caller.ts";
import { CommitHookError, RollbackRequest, toConnectorError, WrappedError } from "./errors.ts";
import type { PreparedFunction } from "./prepared_function.ts";

/** A failure that has been counted and logged. */
class ReportedError extends WrappedError {}

/** Records the time from `started` until `result` settles, and reports its failure. */
export function recordDuration<T>(
  fn: PreparedFunction,
  source: RequestSource,
  started: number,
  result: MaybePromise<T>,
): MaybePromise<T> {
  if (result instanceof Promise) {
    return result.then(
      (value) => recordDuration(fn, source, started, value),
      (thrown) => recordFailure(fn, source, thrown, started),
    );
  }
  fn.meter.observe(performance.now() - started);
  return result;
}

/** Reports the failure of `work`. Its duration is recorded only if it fails, and only if `started` is given. */
export function reportingFailure<T>(
  fn: PreparedFunction,
  source: RequestSource,
  work: () => MaybePromise<T>,
  started?: number,
): MaybePromise<T> {
  return orElse(work, (thrown) => recordFailure(fn, source, thrown, started));
}

/** Counts and logs a failure, and throws it with its status. A 4xx message may quote an argument, so it is not logged. */
export function recordFailure(fn: PreparedFunction, source: RequestSource, thrown: unknown, started?: number): never {
  if (started !== undefined) fn.meter.observe(performance.now() - started);
  if (!(thrown instanceof RollbackRequest)) throw reportFailure(fn, source, thrown);
  if (started !== undefined) fn.meter.fail(thrown.response.status);
  throw thrown;
}

export function reportFailure(fn: PreparedFunction, source: RequestSource, thrown: unknown): ConnectorError {
  if (thrown instanceof ReportedError) return thrown;
  const { spec, meter } = thrown instanceof CommitHookError && fn.registry.find(thrown.functionName) || fn;
  const failure = toConnectorError(mapError(fn, thrown), spec.name);
  meter.fail(failure.statusCode);
  if (failure.statusCode >= 500) {
    fn.registry.services.log.error(failure.message, {
      function: spec.name,
      trace_id: source.traceId(),
      status: failure.statusCode,
      error: failure === thrown ? failure : failure.cause ?? failure,
    });
  }
  return new ReportedError(failure.statusCode, failure.message, failure.details, { cause: failure });
}

/** An extension may know the status of an error, such as that of a violated constraint. */
export function mapError({ registry }: PreparedFunction, thrown: unknown): unknown {
  const error = thrown instanceof CommitHookError ? thrown.cause : thrown;
  for (const extension of registry.services.extensions) {
    const mapped = extension.mapError?.(error);
    if (mapped) return new WrappedError(mapped.statusCode, mapped.message, mapped.details, { cause: error });
  }
  return thrown;
}
