import { CallContext } from "../runtime/call_context.ts";
import { IN_PROCESS } from "../runtime/caller.ts";
import { authenticate, type Identity } from "../runtime/auth/identity.ts";
import { UnitOfWork } from "../runtime/unit_of_work.ts";
import type { Context, Log } from "../library/context.ts";
import type { LocalCredentials } from "../protocols/local/call.ts";
import { createLogger } from "../telemetry/log.ts";

/** Who a test calls as. */
export interface As {
  /** Short for the session variable `x-hasura-role`. */
  readonly role?: string;
  readonly session?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
}

export function credentialsOf({ role, session, headers }: As): LocalCredentials {
  return { headers, session: { ...session, ...(role !== undefined && { "x-hasura-role": role }) } };
}

/** A real `Context`, with the controls that the runtime has. */
export interface TestContext extends Context {
  readonly responseHeaders: Readonly<Record<string, string>>;
  /** Each line that was logged, as its JSON. */
  readonly lines: readonly Record<string, unknown>[];
  /** Aborts `signal`, as a deadline would. */
  abort(reason?: unknown): void;
  /** Ends the call as a success: commit hooks, then cleanups. */
  commit(): Promise<void>;
  /** Ends the call as a failure: rollback hooks, then cleanups. */
  rollback(): Promise<void>;
}

/**
 * Makes a `Context` for calling a function directly.
 *
 * ```ts
 * import { createContext } from "ndc-deno/testing";
 * const ctx = createContext({ role: "dealer" });
 * console.assert(ctx.session["x-hasura-role"] === "dealer");
 * await ctx.commit();
 * ```
 */
export function createContext(
  as: As & Partial<Pick<Context, "params">> & { readonly locals?: Partial<Context["locals"]> } = {},
): TestContext {
  const lines: Record<string, unknown>[] = [];
  const log = (): Log => createLogger({ level: "debug", pretty: false, write: (line) => lines.push(JSON.parse(line)) });
  const unit = new UnitOfWork("mutation", log);
  const { headers, session } = credentialsOf(as);
  const identity = authenticate({ ...headers, ...session }, IN_PROCESS, undefined) as Identity;
  const context = new CallContext("test", unit, identity, log, {});
  return Object.assign(context as CallContext & Pick<TestContext, "responseHeaders">, {
    lines,
    locals: { ...as.locals },
    params: { ...as.params },
    abort: (reason: unknown = new Error("Aborted by the test")): void => unit.abort(reason),
    commit: async (): Promise<void> => await unit.run(() => {}),
    rollback: (): Promise<void> =>
      Promise.resolve(unit.run(() => Promise.reject(new Error("Rolled back")))).catch(() => {}),
  });
}
