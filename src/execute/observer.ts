import { ConnectorError } from "../library/errors.ts";
import type { Logger } from "../telemetry/log.ts";
import type { Eventually } from "../timing/eventually.ts";
import type { Caller } from "./caller.ts";
import { CommitFailure, toFailure } from "./failure.ts";
import type { Target } from "./target.ts";

/** A failure that has been counted and logged. */
class Reported extends ConnectorError {}

/** Times requests, and counts and logs each failure once. */
export class Observer {
  constructor(readonly log: Logger, readonly targets: ReadonlyMap<string, Target>) {}

  /** Times `work`, and reports its failure. */
  observed<T>(target: Target, caller: Caller, work: () => Eventually<T>): Eventually<T> {
    const started = performance.now();
    try {
      return this.timed(target, caller, started, work());
    } catch (thrown) {
      return this.fail(target, caller, thrown, started);
    }
  }

  /** Records the time from `started` until `result` is there, and reports its failure. */
  timed<T>(target: Target, caller: Caller, started: number, result: Eventually<T>): Eventually<T> {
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
  reporting<T>(target: Target, caller: Caller, work: () => Eventually<T>, started?: number): Eventually<T> {
    try {
      const result = work();
      return result instanceof Promise ? result.catch((thrown) => this.fail(target, caller, thrown, started)) : result;
    } catch (thrown) {
      return this.fail(target, caller, thrown, started);
    }
  }

  /** Counts and logs a failure. A refusal's message may quote an argument, so it is not logged. */
  fail(target: Target, caller: Caller, thrown: unknown, started: number | undefined): never {
    if (started !== undefined) target.meter.observe(performance.now() - started);
    if (thrown instanceof Reported) throw thrown;
    const { spec, meter } = thrown instanceof CommitFailure && this.targets.get(thrown.functionName) || target;
    const failure = toFailure(thrown, spec.name);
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
