import type { MaybePromise } from "../base/maybe_promise.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Logger } from "../telemetry/log.ts";
import type { AccessPolicy, Identity } from "./auth/identity.ts";
import { CallContext, type QueryTagSource } from "./call_context.ts";
import type { Caller } from "./caller.ts";
import type { FunctionRegistry } from "./function_registry.ts";
import type { PreparedFunction } from "./prepared_function.ts";
import type { RuntimeServices } from "./services.ts";
import { UnitOfWork } from "./unit_of_work.ts";

/** The status that proxies log when the client disconnects. Nobody receives it. */
const CLIENT_CLOSED_REQUEST = 499;

/** What the calls of one request share: the caller's identity, and cancellation. */
export class RequestScope implements QueryTagSource {
  #active: Set<UnitOfWork> | undefined;
  #cancelled: { reason: unknown } | undefined;
  #requestId: string | undefined;

  /** Calls under a `parent` are part of its transaction, and are cancelled with it. */
  constructor(
    readonly registry: FunctionRegistry,
    readonly caller: Caller,
    readonly identity: Identity,
    readonly parent?: UnitOfWork,
  ) {
    parent?.signal.addEventListener("abort", () => this.#cancel(parent.signal.reason), { once: true });
  }

  get services(): RuntimeServices {
    return this.registry.services;
  }

  get accessPolicy(): AccessPolicy {
    const { verifier } = this.services;
    return { hasGateway: this.caller.kind === "forwarded" && !verifier, tokenPlace: verifier?.place };
  }

  get queryTags(): QueryTagSource["queryTags"] {
    return this.services.config.queryTags;
  }

  operationName(): string | undefined {
    return this.#header("x-operation-name");
  }

  requestId(): string {
    return this.#requestId ??= this.#header("x-request-id") ?? this.caller.source.traceId() ?? crypto.randomUUID();
  }

  /** The scope for calls that are made on behalf of `context`. */
  nested(context: CallContext): RequestScope {
    return new RequestScope(this.registry, this.caller, this.identity, context.unit);
  }

  createUnit(kind: UnitOfWork["kind"], fn: PreparedFunction): UnitOfWork {
    return new UnitOfWork(kind, () => this.#logger(fn), this.parent, this.services);
  }

  createContext(fn: PreparedFunction, unit: UnitOfWork): CallContext {
    const { name, responseHeaders } = fn.spec;
    return new CallContext(name, unit, this.identity, () => this.#logger(fn), responseHeaders && {}, this);
  }

  /** Runs `work` in a read-only unit of work, under the deadline of `fn`. */
  runInUnit<T>(fn: PreparedFunction, work: (context: CallContext) => MaybePromise<T>): MaybePromise<T> {
    const unit = this.createUnit("query", fn);
    const outcome = unit.run(() => {
      const started = performance.now();
      return fn.withDeadline(unit, work(this.createContext(fn, unit)), started);
    });
    if (!(outcome instanceof Promise)) return outcome;
    const active = (this.#active ??= new Set()).add(unit);
    return outcome.finally(() => active.delete(unit));
  }

  /** `runInUnit` for work that is more than one call, such as a query of a collection. */
  runCancellable<T>(fn: PreparedFunction, work: (context: CallContext) => Promise<T>): Promise<T> {
    return this.cancelOnDisconnect(Promise.resolve(this.runInUnit(fn, work)));
  }

  /** When the client disconnects or one call fails, no reply can be given, so the other calls are cancelled. */
  async cancelOnDisconnect<T>(results: Promise<T>): Promise<T> {
    const signal = this.caller.source.disconnectSignal();
    const onDisconnect = (): void => this.#cancel(new ConnectorError(CLIENT_CLOSED_REQUEST, "The caller hung up"));
    if (signal?.aborted) onDisconnect();
    signal?.addEventListener("abort", onDisconnect);
    try {
      return await results;
    } catch (error) {
      this.#cancel(error);
      throw error;
    } finally {
      signal?.removeEventListener("abort", onDisconnect);
    }
  }

  throwIfCancelled(): void {
    if (this.#cancelled) throw this.#cancelled.reason;
  }

  #cancel(reason: unknown): void {
    this.#cancelled ??= { reason };
    for (const unit of this.#active ?? []) unit.abort(reason);
  }

  #header(name: string): string | undefined {
    return this.identity.headers[name] ?? this.caller.source.header(name);
  }

  #logger({ spec }: PreparedFunction): Logger {
    return this.services.log.child({ function: spec.name, trace_id: this.caller.source.traceId() });
  }
}
