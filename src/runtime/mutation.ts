import type { Plan } from "../protocols/ndc/plan.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import { attachments } from "./attachments.ts";
import type { RequestScope } from "./request_scope.ts";
import type { Release } from "./mutexes.ts";
import type { OpenSession } from "./query.ts";
import { encodeResult, type FieldArguments } from "./results.ts";
import type { CallInput, PreparedFunction } from "./prepared_function.ts";
import { UnitOfWork } from "./unit_of_work.ts";

/** An operation that has passed every check. */
export interface Step {
  readonly target: PreparedFunction;
  readonly plan: Plan;
  readonly calls: RequestScope;
  readonly input: CallInput;
  readonly fieldArguments: FieldArguments;
  /** Set where the result has relationships. They are read in the same transaction. */
  readonly open: OpenSession | undefined;
}

/** Runs the operations in order as one unit. `around` wraps each, to measure it and to name it in a failure. */
export function runMutation(
  steps: readonly Step[],
  around: (step: Step, work: () => MaybePromise<unknown>) => MaybePromise<unknown>,
): MaybePromise<unknown[]> {
  const first = steps[0];
  if (!first) return [];
  const unit = new UnitOfWork("mutation", () => first.calls.logFor(first.target.spec.name));
  // All locks are taken at the start and in one order, so two requests cannot each hold what the other needs.
  const mutexes = steps.flatMap((step) => step.target.spec.mutex ?? []).sort();
  const held: Release[] = [];
  let running: MaybePromise<unknown>;

  const lock = async (): Promise<void> => {
    for (const name of new Set(mutexes)) held.push(await first.calls.services.locks.acquire(name, unit.signal));
  };
  const perform = ({ target, plan, calls, input, fieldArguments, open }: Step): MaybePromise<unknown> => {
    unit.throwIfAborted();
    const context = calls.contextFor(target, unit);
    return andThen(target.invoke(input, context), (result) => {
      unit.throwIfAborted();
      const session = open?.(calls, context);
      const encoded = encodeResult(plan, result, calls.identity, context, fieldArguments, session?.follower(0));
      return session ? andThen(encoded, (value) => session.resolve().then(() => value)) : encoded;
    });
  };
  const work = (): MaybePromise<unknown[]> => (
    mapLimited(steps, 1, (step) =>
      around(step, () => {
        const started = performance.now();
        running = step === first && mutexes.length > 0 ? lock().then(() => perform(step)) : perform(step);
        return step.calls.withDeadline(step.target, unit, running, started);
      }))
  );
  const outcome = attachments.aroundMutation ? attachments.aroundMutation(unit, () => unit.run(work)) : unit.run(work);
  // A call that is past its deadline may still be at work, and the locks are its until it has ended.
  if (mutexes.length > 0) {
    void Promise.allSettled([outcome]).then(() => Promise.allSettled([running])).then(() =>
      held.forEach((release) => release())
    );
  }
  return outcome;
}
