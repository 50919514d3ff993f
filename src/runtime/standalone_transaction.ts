import type { Context, Log } from "../library/context.ts";
import { ANONYMOUS, type StringMap } from "./auth/identity.ts";
import { CallContext } from "./call_context.ts";
import type { AppExtension, RuntimeServices } from "./services.ts";
import { UnitOfWork } from "./unit_of_work.ts";

export interface StandaloneTransaction {
  /** Stands for the function's name in logs and SQL comments. */
  readonly name: string;
  readonly session: StringMap;
  readonly log: () => Log;
  /** Cancels the work. */
  readonly signal?: AbortSignal;
  readonly services?: RuntimeServices;
  /** For code that runs with no app. By default, those of `services`. */
  readonly extensions?: readonly Pick<AppExtension, "aroundMutation">[];
}

/** Gives code that is not a published function what a mutation has: a `Context`, and one transaction. */
export async function runInUnitOfWork<T>(
  { name, session, log, signal, services, extensions }: StandaloneTransaction,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const unit = new UnitOfWork("mutation", log, undefined, services);
  const context = new CallContext(name, unit, { ...ANONYMOUS, session }, log, undefined);
  if (signal) unit.abortWith(signal);
  return await unit.run(() => unit.race(Promise.try(work, context), Infinity, () => undefined), extensions);
}
