// Records the duration of each request to a function, and counts and logs each failure once.
import type { MaybePromise } from "../base/maybe_promise.ts";
import { ConnectorError } from "../library/errors.ts";
import type { RequestSource } from "./caller.ts";
import { CommitHookError, toConnectorError } from "./errors.ts";
import type { PreparedFunction } from "./prepared_function.ts";

/** A failure that has been counted and logged. */
class ReportedError extends ConnectorError {}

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
  try {
    const result = work();
    return result instanceof Promise ? result.catch((thrown) => recordFailure(fn, source, thrown, started)) : result;
  } catch (thrown) {
    return recordFailure(fn, source, thrown, started);
  }
}

/** Counts and logs a failure, and throws it with its status. A 4xx message may quote an argument, so it is not logged. */
export function recordFailure(fn: PreparedFunction, source: RequestSource, thrown: unknown, started?: number): never {
  if (started !== undefined) fn.meter.observe(performance.now() - started);
  if (thrown instanceof ReportedError) throw thrown;
  const { spec, meter } = thrown instanceof CommitHookError && fn.registry.find(thrown.functionName) || fn;
  const failure = toConnectorError(thrown, spec.name);
  meter.fail(failure.statusCode);
  if (failure.statusCode >= 500) {
    fn.registry.services.log.error(failure.message, {
      function: spec.name,
      trace_id: source.traceId(),
      status: failure.statusCode,
      error: failure === thrown ? failure : failure.cause ?? failure,
    });
  }
  throw new ReportedError(failure.statusCode, failure.message, failure.details, { cause: failure });
}
