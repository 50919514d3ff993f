import { ConnectorError } from "../library/errors.ts";
import type { Logger } from "../telemetry/log.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { RequestSource } from "./caller.ts";
import { CommitHookError, toConnectorError } from "./errors.ts";
import type { PreparedFunction } from "./prepared_function.ts";

/** A failure that has been counted and logged. */
class Reported extends ConnectorError {}

/** Times requests, and counts and logs each failure once. */
export class CallMonitor {
  constructor(readonly log: Logger, readonly targets: ReadonlyMap<string, PreparedFunction>) {}

  /** Times `work`, and reports its failure. */
  observed<T>(target: PreparedFunction, caller: RequestSource, work: () => MaybePromise<T>): MaybePromise<T> {
    const started = performance.now();
    try {
      return this.timed(target, caller, started, work());
    } catch (thrown) {
      return this.fail(target, caller, thrown, started);
    }
  }

  /** Records the time from `started` until `result` is there, and reports its failure. */
  timed<T>(target: PreparedFunction, caller: RequestSource, started: number, result: MaybePromise<T>): MaybePromise<T> {
    if (result instanceof Promise) {
      return result.then(
        (value) => this.timed(target, caller, started, value),
        (thrown) => this.fail(target, caller, thrown, started),
      );
    }
    target.meter.observe(performance.now() - started);
    return result;
  }

  /** Reports the failure of `work`. It is timed only if it fails, and only from a given `started`. */
  reporting<T>(
    target: PreparedFunction,
    caller: RequestSource,
    work: () => MaybePromise<T>,
    started?: number,
  ): MaybePromise<T> {
    try {
      const result = work();
      return result instanceof Promise ? result.catch((thrown) => this.fail(target, caller, thrown, started)) : result;
    } catch (thrown) {
      return this.fail(target, caller, thrown, started);
    }
  }

  /** Counts and logs a failure. A refusal's message may quote an argument, so it is not logged. */
  fail(target: PreparedFunction, caller: RequestSource, thrown: unknown, started: number | undefined): never {
    if (started !== undefined) target.meter.observe(performance.now() - started);
    if (thrown instanceof Reported) throw thrown;
    const { spec, meter } = thrown instanceof CommitHookError && this.targets.get(thrown.functionName) || target;
    const failure = toConnectorError(thrown, spec.name);
    meter.fail(failure.statusCode);
    if (failure.statusCode >= 500) {
      const error = failure === thrown ? failure : failure.cause ?? failure;
      this.log.error(failure.message, {
        function: spec.name,
        trace_id: caller.traceId(),
        status: failure.statusCode,
        error,
      });
    }
    throw new Reported(failure.statusCode, failure.message, failure.details, { cause: failure });
  }
}
